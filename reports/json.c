/* A line of JSON per incident. It is written by hand, since json-glib gives a time 17 digits. */
#include "reports/report.h"

#include <inttypes.h>

static void append_escape(GString *line, gunichar character)
{
    char text[6];
    g_autofree gunichar2 *units =
        g_utf8_to_utf16(text, g_unichar_to_utf8(character, text), NULL, NULL, NULL);
    for (const gunichar2 *unit = units; *unit; unit++)
        g_string_append_printf(line, "\\u%04x", *unit);
}

/* What a terminal would obey is escaped too, though JSON allows some of it. */
static void append_string(GString *line, const char *text)
{
    g_autofree char *valid = g_utf8_make_valid(text, -1);
    g_string_append_c(line, '"');
    for (const char *at = valid; *at; at = g_utf8_next_char(at)) {
        gunichar character = g_utf8_get_char(at);
        if (character == '"' || character == '\\')
            g_string_append_c(line, '\\');
        if (g_unichar_isprint(character))
            g_string_append_unichar(line, character);
        else
            append_escape(line, character);
    }
    g_string_append_c(line, '"');
}

static void add_text(GString *line, const char *key, const char *text)
{
    g_string_append_printf(line, "%c\"%s\":", line->len ? ',' : '{', key);
    append_string(line, text);
}

static void add_count(GString *line, const char *key, uint64_t count)
{
    g_string_append_printf(line, ",\"%s\":%" PRIu64, key, count);
}

static void add_time(GString *line, const char *key, int64_t time_us)
{
    ShortText seconds;
    *put_seconds(seconds.text, time_us) = '\0';
    g_string_append_printf(line, ",\"%s\":%s", key, seconds.text);
}

static void add_ids(GString *line, const Incident *incident)
{
    g_string_append(line, ",\"ids\":[");
    for (int i = 0; i < incident->id_count; i++)
        g_string_append_printf(line, "%s\"%s\"", i ? "," : "", id_text(incident->ids[i]).text);
    g_string_append_printf(line, "],\"more_ids\":%s", incident->more_ids ? "true" : "false");
}

static void add_detectors(GString *line, DetectorSet detectors)
{
    g_autofree char *names = detector_set_text(detectors, "\",\"");
    const char *quote = *names ? "\"" : "";
    g_string_append_printf(line, ",\"detectors\":[%s%s%s]", quote, names, quote);
}

static void print_incident(const Report *report, const Incident *incident, const char *state)
{
    g_autoptr(GString) line = g_string_new(NULL);
    add_text(line, "capture", report->path);
    add_count(line, "incident", incident->number);
    add_text(line, "state", state);
    add_text(line, "bus", capture_bus_name(report->reader, incident->bus));
    add_text(line, "class", attack_class_name(incident->attack_class));
    add_time(line, "start", incident->start_us);
    add_time(line, "end", incident->end_us);
    add_count(line, "first_frame", incident->first_frame);
    add_count(line, "last_frame", incident->last_frame);
    add_count(line, "forged_frames", incident->forged_frames);
    add_count(line, "untallied_frames", incident->untallied_frames);
    add_ids(line, incident);
    add_detectors(line, incident->detectors);
    add_text(line, "reason", incident->reason);
    fprintf(report->out, "%s}\n", line->str);
}

static void print_open(Report *report, const Incident *incident)
{
    print_incident(report, incident, "open");
}

static void print_closed(Report *report, const Incident *incident)
{
    print_incident(report, incident, "closed");
}

static void end(Report *report, bool complete)
{
    if (complete)
        report_unchecked_aside(report);
}

const ReportFormat JSON_REPORT = {
    .name = "json",
    .opening = print_open,
    .incident = print_closed,
    .note = report_note_aside,
    .end = end,
};
