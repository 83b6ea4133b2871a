#include "reports/summary.h"

#include "base/text_file.h"
#include "reports/json_line.h"

static void add_bus(GString *line, const char *name, const Coverage *coverage)
{
    json_line_text(line, "bus", name);
    json_line_count(line, "frames", coverage->frames);
    json_line_share(line, "judged", coverage_share(coverage->judged, coverage->frames));
    json_line_share(line, "weakened", coverage_share(coverage->weakened, coverage->frames));
    json_line_text(line, "profile", coverage_profile(coverage));
    json_line_detectors(line, "detectors", coverage->watchers);
    json_line_key(line, "detectors_off");
    g_string_append_c(line, '{');
    for (int row = 0; row < DETECTOR_COUNT; row++)
        if (coverage_why_off(coverage, row))
            json_line_text(line, DETECTORS[row]->name, coverage_why_off(coverage, row));
    g_string_append_c(line, '}');
}

static char *summary_json(const Report *report, Coverage total, const GError *failure)
{
    GString *line = g_string_new(NULL);
    json_line_text(line, "capture", report->path);
    json_line_count(line, "frames", total.frames);
    json_line_share(line, "judged", coverage_share(total.judged, total.frames));
    json_line_share(line, "judged_by_profile",
                    coverage_share(total.judged_by_profile, total.frames));
    json_line_count(line, "incidents", report->incident_count);
    json_line_count(line, "allowed", report->allowed_count);
    json_line_text(line, "error", failure ? failure->message : NULL);
    json_line_texts(line, "warnings", report->warnings);
    json_line_key(line, "buses");
    g_string_append_c(line, '[');
    for (int bus = 0; report->reader && bus < capture_bus_count(report->reader); bus++) {
        g_string_append(line, bus ? ",{" : "{");
        add_bus(line, capture_bus_name(report->reader, (uint8_t)bus),
                engine_coverage(report->engine, (uint8_t)bus));
        g_string_append_c(line, '}');
    }
    return g_string_free(g_string_append(line, "]}\n"), FALSE);
}

CaptureSummary capture_summary(const Report *report, const GError *failure)
{
    Coverage total = report->reader ? report_coverage(report) : (Coverage){0};
    return (CaptureSummary){text_printable(report->path),
                            summary_json(report, total, failure),
                            failure ? text_printable(failure->message) : NULL,
                            total.frames,
                            total.judged,
                            report->incident_count,
                            report->allowed_count,
                            report->classes,
                            report->warnings->len > 0};
}

void capture_summary_clear(CaptureSummary *summary)
{
    g_clear_pointer(&summary->path, g_free);
    g_clear_pointer(&summary->json, g_free);
    g_clear_pointer(&summary->failure, g_free);
}

const char *capture_summary_caveat(const CaptureSummary *summary)
{
    if (summary->failure)
        return " (error)";
    return summary->judged == 0    ? " (not checked)"
           : summary->has_warnings ? " (read with warnings)"
                                   : "";
}

char *capture_summary_classes(const CaptureSummary *summary)
{
    GString *text = g_string_new(NULL);
    for (AttackClass attack_class = 0; attack_class < CLASS_COUNT; attack_class++)
        if (summary->classes >> attack_class & 1)
            g_string_append_printf(text, "%s%s", text->len ? ", " : "",
                                   attack_class_name(attack_class));
    return g_string_free(text, FALSE);
}

static void print_row(FILE *out, const CaptureSummary *summary)
{
    g_autofree char *classes = capture_summary_classes(summary);
    fprintf(out, "%9u %8u %11" G_GUINT64_FORMAT " %7s  %s%s%s%s\n", summary->incident_count,
            summary->allowed_count, summary->frames,
            coverage_percent_text(coverage_share(summary->judged, summary->frames)).text,
            summary->path, *classes ? ": " : "", classes, capture_summary_caveat(summary));
}

void capture_summaries_print(FILE *out, const CaptureSummary *summaries, guint count)
{
    CaptureSummary total = {0};
    guint attacked = 0;
    guint failed = 0;
    fprintf(out, "\n%9s %8s %11s %7s  %s\n", "incidents", "allowed", "frames", "judged", "capture");
    for (const CaptureSummary *each = summaries; each < summaries + count && each->path; each++) {
        print_row(out, each);
        total.frames += each->frames;
        total.judged += each->judged;
        total.incident_count += each->incident_count;
        total.allowed_count += each->allowed_count;
        attacked += each->incident_count > 0;
        failed += each->failure != NULL;
    }
    g_autofree char *name =
        g_strdup_printf("total of %u capture%s: %u with an incident, %u with an error", count,
                        plural(count), attacked, failed);
    total.path = name;
    print_row(out, &total);
}
