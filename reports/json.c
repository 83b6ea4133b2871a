/* A line of JSON per incident. */
#include "reports/json_line.h"
#include "reports/report.h"

static void add_ids(GString *line, const Incident *incident)
{
    g_string_append(line, ",\"ids\":[");
    for (int i = 0; i < incident->id_count; i++)
        g_string_append_printf(line, "%s\"%s\"", i ? "," : "", id_text(incident->ids[i]).text);
    g_string_append_c(line, ']');
    json_line_flag(line, "more_ids", incident->more_ids);
}

static void print_incident(const Report *report, const Incident *incident, const char *state)
{
    g_autoptr(GString) line = g_string_new(NULL);
    json_line_text(line, "capture", report->path);
    json_line_count(line, "incident", incident->number);
    json_line_text(line, "state", state);
    json_line_text(line, "bus", capture_bus_name(report->reader, incident->bus));
    json_line_text(line, "class", attack_class_name(incident->attack_class));
    json_line_time(line, "start", incident->start_us);
    json_line_time(line, "end", incident->end_us);
    json_line_count(line, "first_frame", incident->first_frame);
    json_line_count(line, "last_frame", incident->last_frame);
    json_line_count(line, "forged_frames", incident->forged_frames);
    json_line_count(line, "untallied_frames", incident->untallied_frames);
    add_ids(line, incident);
    json_line_detectors(line, "detectors", incident->detectors);
    json_line_text(line, "reason", incident->reason);
    json_line_text(line, "code", incident_code(incident).text);
    json_line_text(line, "severity", incident_severity(incident));
    json_line_text(line, "signal", incident->signal ? signal_name(incident->signal).text : NULL);
    json_line_time(line, "onset", incident->onset_us);
    json_line_date(line, "onset_iso", incident->onset_us);
    json_line_date(line, "start_iso", incident->start_us);
    json_line_date(line, "end_iso", incident->end_us);
    g_autofree char *rule =
        allow_rule_for(incident, capture_bus_name(report->reader, incident->bus));
    json_line_text(line, "allow_rule", rule);
    json_line_flag(line, "final", report->is_final);
    fprintf(report->out, "%s}\n", line->str);
}

static void print_open(Report *report, const Incident *incident)
{
    print_incident(report, incident, "open");
}

static void print_closed(Report *report, const Incident *incident)
{
    report_allowed_aside(report, incident);
    /* A stream may have told of its opening, before the rule fitted. */
    if (!incident->allowed_by || report->is_stream)
        print_incident(report, incident, incident->allowed_by ? "allowed" : "closed");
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
