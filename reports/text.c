/* A short timeline for a person, and what was and was not checked. */
#include "base/text_file.h"
#include "reports/report.h"

enum {
    SHOWN_IDS = 6,
    SHOWN_LAG_US = 1000,
};

static const double NEARLY_ALL = 0.9;

/* An incident is told once it has closed, so a file's timeline is put in order at the end. */
typedef struct {
    uint32_t frame;
    char *text;
} Entry;

#define INDENT "             "

#define RED "\033[1;31m"
#define YELLOW "\033[33m"
#define GREEN "\033[32m"
#define PLAIN "\033[0m"

static const char *colour(const Report *report, const char *code)
{
    return report->has_colour ? code : "";
}

static void begin(Report *report)
{
    report->state = g_array_new(FALSE, FALSE, sizeof(Entry));
}

static void add_entry(Report *report, uint32_t frame, int64_t time_us, const char *text)
{
    double seconds = report_seconds(report, time_us);
    Entry entry = {frame, g_strdup_printf("%9.3f s  %s\n", seconds, text)};
    if (report->is_stream) {
        fputs(entry.text, report->out);
        g_free(entry.text);
    } else {
        g_array_append_val((GArray *)report->state, entry);
    }
}

static void append_ids(GString *text, const Incident *incident)
{
    for (int i = 0; i < MIN(incident->id_count, SHOWN_IDS); i++)
        g_string_append_printf(text, "%s%s", i ? ", " : "", id_text(incident->ids[i]).text);
    if (incident->id_count > SHOWN_IDS)
        g_string_append_printf(text, " and %s%d more", incident->more_ids ? "over " : "",
                               incident->id_count - SHOWN_IDS);
}

static void add_opening(Report *report, const Incident *incident)
{
    g_autofree char *text = g_strdup_printf(
        "%sincident %u opens%s on %s at frame %u: %s so far\n" INDENT "%s", colour(report, RED),
        incident->number, colour(report, PLAIN), capture_bus_name(report->reader, incident->bus),
        incident->first_frame, attack_class_name(incident->attack_class), incident->reason);
    add_entry(report, incident->first_frame, incident->start_us, text);
}

/* A key file may be indented, so these lines can be pasted as they are. */
static void append_rule(GString *text, const Report *report, const Incident *incident)
{
    g_autofree char *rule =
        allow_rule_for(incident, capture_bus_name(report->reader, incident->bus));
    g_auto(GStrv) lines = g_strsplit(g_strchomp(rule), "\n", -1);
    g_string_append(text, "\n" INDENT "If it is known, this rule in an --allow file dismisses it:");
    for (char **line = lines; *line; line++)
        g_string_append_printf(text, "\n" INDENT "  %s", *line);
}

static void add_allowed(Report *report, const Incident *incident)
{
    g_autofree char *text =
        g_strdup_printf("note on %s, frames %u to %u: %s, allowed by [%s]: %s",
                        capture_bus_name(report->reader, incident->bus), incident->first_frame,
                        incident->last_frame, attack_class_name(incident->attack_class),
                        incident->allowed_by, incident->reason);
    add_entry(report, incident->first_frame, incident->start_us, text);
}

static void add_incident(Report *report, const Incident *incident)
{
    if (incident->allowed_by) {
        add_allowed(report, incident);
        return;
    }
    g_autoptr(GString) text = g_string_new(NULL);
    g_string_printf(text, "%sincident %u: %s%s on %s for %s, frames %u to %u", colour(report, RED),
                    incident->number, attack_class_name(incident->attack_class),
                    colour(report, PLAIN), capture_bus_name(report->reader, incident->bus),
                    duration_text((double)(incident->end_us - incident->start_us)).text,
                    incident->first_frame, incident->last_frame);
    if (incident->start_us - incident->onset_us >= SHOWN_LAG_US)
        g_string_append_printf(text, ", onset at %.3f s",
                               report_seconds(report, incident->onset_us));
    if (incident->forged_frames)
        g_string_append_printf(text, ", %" G_GUINT64_FORMAT " forged", incident->forged_frames);
    g_string_append_printf(text, "\n" INDENT "%s\n" INDENT, incident->reason);
    if (incident->id_count) {
        g_string_append_printf(text, "ID%s ", plural((uint64_t)incident->id_count));
        append_ids(text, incident);
        g_string_append(text, "; ");
    }
    if (incident->untallied_frames)
        g_string_append_printf(text, "%" G_GUINT64_FORMAT " frames of IDs too many to tell apart; ",
                               incident->untallied_frames);
    g_autofree char *detectors = detector_set_text(incident->detectors, ", ");
    g_string_append_printf(text, "found by %s", detectors);
    append_rule(text, report, incident);
    add_entry(report, incident->first_frame, incident->start_us, text->str);
}

static void add_note(Report *report, const Note *note)
{
    g_autofree char *text = g_strdup_printf(
        "%s%s%s on %s, frame %u: %s", note->is_warning ? colour(report, YELLOW) : "",
        note->is_warning ? "warning" : "note", colour(report, PLAIN),
        capture_bus_name(report->reader, note->frame->bus), note->frame->number, note->text);
    add_entry(report, note->frame->number, note->frame->time_us, text);
}

static void print_coverage(const Report *report, uint8_t bus)
{
    const Coverage *coverage = engine_coverage(report->engine, bus);
    fprintf(report->out, "  %s: ", capture_bus_name(report->reader, bus));
    const char *why = coverage_why_unjudged(coverage);
    if (why) {
        fprintf(report->out, "%" G_GUINT64_FORMAT " frame%s, not checked: %s\n", coverage->frames,
                plural(coverage->frames), why);
        return;
    }
    g_autofree char *judge = coverage_judge_text(coverage);
    g_autoptr(GString) off = g_string_new(NULL);
    if (coverage->weakened)
        g_string_printf(off,
                        "\n    not the values in %" G_GUINT64_FORMAT " frame%s, while many IDs "
                        "stopped or started, or their own had two senders",
                        coverage->weakened, plural(coverage->weakened));
    coverage_append_off(coverage, "\n    without ", off);
    fprintf(report->out, "%s of %" G_GUINT64_FORMAT " frames judged, by %s%s\n",
            coverage_percent_text(coverage_share(coverage->judged, coverage->frames)).text,
            coverage->frames, judge, off->str);
}

static void print_headline(const Report *report, bool complete)
{
    g_autofree char *path = text_printable(report->path);
    Coverage total = report_coverage(report);
    double share = coverage_share(total.judged, total.frames);
    if (report->incident_count)
        fprintf(report->out, "%s: %s%u incident%s", path, colour(report, RED),
                report->incident_count, plural(report->incident_count));
    else
        fprintf(report->out, "%s: %sno incidents", path,
                colour(report, share >= NEARLY_ALL ? GREEN : YELLOW));
    if (report->allowed_count)
        fprintf(report->out, ", %u allowed", report->allowed_count);
    if (total.judged == 0)
        fprintf(report->out, ", but nothing was %s",
                report->incident_count ? "learned" : "checked");
    else if (share < NEARLY_ALL)
        fprintf(report->out, ", but only %s was checked", coverage_percent_text(share).text);
    fputs(colour(report, PLAIN), report->out);
    fputs(complete ? "\n" : " (read only in part)\n", report->out);
}

static int by_frame(const void *a, const void *b)
{
    uint32_t first = ((const Entry *)a)->frame;
    uint32_t second = ((const Entry *)b)->frame;
    return (first > second) - (first < second);
}

static void end(Report *report, bool complete)
{
    g_autoptr(GArray) timeline = report->state;
    if (capture_bus_count(report->reader) > 0)
        print_headline(report, complete);
    g_array_sort(timeline, by_frame);
    for (guint i = 0; i < timeline->len; i++) {
        g_autofree char *text = g_array_index(timeline, Entry, i).text;
        fputs(text, report->out);
    }
    for (int bus = 0; bus < capture_bus_count(report->reader); bus++)
        print_coverage(report, (uint8_t)bus);
}

const ReportFormat TEXT_REPORT = {
    .name = "text",
    .begin = begin,
    .opening = add_opening,
    .incident = add_incident,
    .note = add_note,
    .end = end,
};
