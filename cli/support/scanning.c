#include "cli/support/scanning.h"

#include "base/text_file.h"
#include "cli/support/interruption.h"
#include "cli/support/outputs.h"
#include "cli/support/terminal.h"
#include "profiles/fleet.h"

#include <unistd.h>

typedef struct {
    const Scanning *scanning;
    Report report;
    bool told_opening[MAX_BUSES];
} Scan;

void scanning_clear(Scanning *scanning)
{
    g_free(scanning->profile_path);
    g_free(scanning->allow_path);
    g_free(scanning->detectors);
    g_clear_pointer(&scanning->vehicle, vehicle_free);
    g_clear_pointer(&scanning->allowed, allow_rules_free);
    g_clear_pointer(&scanning->annotation, annotation_free);
}

static bool load(Scanning *scanning, GError **error)
{
    EngineOptions *options = &scanning->options;
    if ((scanning->detectors &&
         !detector_set_parse(scanning->detectors, &options->detectors, error)) ||
        !command_check_range("--false-alarms", options->false_alarms_per_hour, MIN_FALSE_ALARMS,
                             MAX_FALSE_ALARMS, error) ||
        !command_check_range("--sensitivity", options->sensitivity, MIN_SENSITIVITY,
                             MAX_SENSITIVITY, error) ||
        !command_check_range("--learn", options->learning_seconds, MIN_LEARNING_SECONDS,
                             MAX_LEARNING_SECONDS, error) ||
        !command_check_range("--require-coverage", scanning->least_percent, 0, 100, error))
        return false;
    if (scanning->allow_path)
        options->allowed = scanning->allowed = allow_rules_load(scanning->allow_path, error);
    if (scanning->profile_path && !*error)
        options->vehicle = scanning->vehicle = fleet_load(scanning->profile_path, error);
    return !*error;
}

GStrv scanning_parse(Scanning *scanning, const Command *command, const GOptionEntry *entries,
                     int argc, char **argv, GError **error)
{
    EngineOptions *options = &scanning->options;
    const GOptionEntry shared[] = {
        {"profile", 'p', 0, G_OPTION_ARG_FILENAME, &scanning->profile_path,
         "The vehicle profile, or a folder of them; without one, each capture's opening is learned",
         "PROFILE"},
        {"allow", 0, 0, G_OPTION_ARG_FILENAME, &scanning->allow_path,
         "Rules for known incidents, which then count as notes", "FILE"},
        {"require-coverage", 0, 0, G_OPTION_ARG_DOUBLE, &scanning->least_percent,
         "Fail on a capture of which less was judged (0)", "PERCENT"},
        {"detectors", 0, 0, G_OPTION_ARG_STRING, &scanning->detectors, "Use only these (all)",
         "A,B"},
        {"false-alarms", 0, 0, G_OPTION_ARG_DOUBLE, &options->false_alarms_per_hour,
         "False alarms to allow on each bus; more finds more (0.1)", "PER_HOUR"},
        {"sensitivity", 0, 0, G_OPTION_ARG_DOUBLE, &options->sensitivity,
         "Above 1 finds more, and errs more (1)", "X"},
        {"learn", 0, 0, G_OPTION_ARG_DOUBLE, &options->learning_seconds,
         "The opening that a bus with no profile is learned from (10)", "SECONDS"},
    };
    g_autoptr(GArray) all = g_array_new(TRUE, TRUE, sizeof(GOptionEntry));
    for (; entries->long_name; entries++)
        g_array_append_vals(all, entries, 1);
    g_array_append_vals(all, shared, G_N_ELEMENTS(shared));
    g_auto(GStrv) captures =
        command_parse(command, &g_array_index(all, GOptionEntry, 0),
                      "A folder stands for the captures under it.\nExits with 0 if it found "
                      "nothing, 1 on an incident, 2 on an error.\n",
                      argc, argv, 0, INT_MAX, error);
    return captures && load(scanning, error) ? g_steal_pointer(&captures) : NULL;
}

bool scanning_may_write(const Scanning *scanning, const char *output, char *const *captures,
                        const char *purpose, GError **error)
{
    bool is_read = scanning->allow_path && is_same_file(output, scanning->allow_path);
    for (guint i = 0; scanning->vehicle && i < scanning->vehicle->buses->len; i++)
        is_read |=
            is_same_file(output, ((const BusModel *)scanning->vehicle->buses->pdata[i])->profile);
    return is_read ? output_refuse(output, "one of the files to read", purpose, error)
                   : output_spares_captures(output, captures, purpose, error) &&
                         output_spares_profiles(output, purpose, error);
}

static void clear_progress(const Report *report)
{
    if (report->out == stdout)
        progress_clear();
}

static void on_incident(const Incident *incident, void *user)
{
    Scan *scan = user;
    Report *report = &scan->report;
    scan->told_opening[incident->bus] = false;
    ++*(incident->allowed_by ? &report->allowed_count : &report->incident_count);
    report->classes |= incident->allowed_by ? 0 : 1U << incident->attack_class;
    clear_progress(report);
    if (scan->scanning->format->incident)
        scan->scanning->format->incident(report, incident);
}

static void on_note(const Note *note, void *user)
{
    Scan *scan = user;
    clear_progress(&scan->report);
    scan->scanning->format->note(&scan->report, note);
    if (scan->scanning->annotation)
        annotation_add_note(scan->scanning->annotation, note);
}

static void on_warning(const char *message, void *user)
{
    Report *report = user;
    print_warning(message, report->err);
    g_ptr_array_add(report->warnings, text_printable(message));
}

static const char *name_bus(uint8_t bus, void *user)
{
    return capture_bus_name(((Scan *)user)->report.reader, bus);
}

/* An incident may open under a rule, and then outgrow it. False if the output has failed, which
 * must end a stream, since nothing else may. */
static bool announce_and_flush(Scan *scan, const Incident *incident)
{
    const ReportFormat *format = scan->scanning->format;
    if (incident && !scan->told_opening[incident->bus] && format->opening) {
        scan->told_opening[incident->bus] = true;
        format->opening(&scan->report, incident);
    }
    return fflush(scan->report.out) == 0 && !ferror(scan->report.out);
}

static void feed_all(Scan *scan, CaptureReader *reader, GError **error)
{
    Report *report = &scan->report;
    const ReportFormat *format = scan->scanning->format;
    Annotation *annotation = scan->scanning->annotation;
    CanFrame frame;
    bool shows_progress = report->out == stdout && !report->is_stream &&
                          !(format == &FRAMES_REPORT && isatty(STDOUT_FILENO));
    for (uint64_t count = 1; capture_next(reader, &frame, error); count++) {
        if (count == 1)
            report->first_us = frame.time_us;
        if (shows_progress)
            progress_show_frames(report->path, count);
        const Verdict *verdict = engine_feed(report->engine, &frame);
        if (format->frame)
            format->frame(report, &frame, verdict);
        if ((annotation && !annotation_add_frame(annotation, report, &frame, verdict, error)) ||
            (report->is_stream && !announce_and_flush(scan, verdict->incident)))
            return;
    }
}

/* Whoever names a profile does not want a bus to pass on what it taught of itself. */
static void check_coverage(const Scanning *scanning, const Report *report, GError **error)
{
    Coverage total = report_coverage(report);
    uint64_t judged = scanning->vehicle ? total.judged_by_profile : total.judged;
    if (100 * (double)judged >= scanning->least_percent * (double)total.frames)
        return;
    fail_for_path(error, report->path,
                  "only %s of its frames were judged%s; --require-coverage asks for %g%%",
                  coverage_percent_text(coverage_share(judged, total.frames)).text,
                  scanning->vehicle ? " by a vehicle profile" : "", scanning->least_percent);
}

static void scan_capture(Scan *scan, CaptureReader *reader, GError **error)
{
    const Scanning *scanning = scan->scanning;
    Report *report = &scan->report;
    report->is_stream = capture_is_stream(reader);
    if (report->is_stream)
        interruption_catch(reader);
    if (scanning->format->begin)
        scanning->format->begin(report);
    feed_all(scan, reader, error);
    engine_finish(report->engine);
    clear_progress(report);
    if (scanning->format->end)
        scanning->format->end(report, !*error);
    fflush(report->out);
    if (report->is_stream)
        interruption_release();
    if (!*error && (!scanning->annotation || annotation_finish(scanning->annotation, error)))
        check_coverage(scanning, report, error);
}

Status scanning_run(const Scanning *scanning, const char *path, FILE *out, FILE *err,
                    CaptureSummary *summary)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(GPtrArray) warnings = g_ptr_array_new_with_free_func(g_free);
    Scan scan = {scanning, .report = {out, err, path, .is_batch = scanning->is_batch,
                                      .has_colour = scanning->has_colour, .warnings = warnings,
                                      .shared = scanning->shared}};
    CaptureOptions reading = command_capture_options();
    reading.warn = on_warning;
    reading.user = &scan.report;
    g_autoptr(CaptureReader) reader =
        (scanning->is_live ? capture_open_live : capture_open)(path, &reading, &error);
    g_autoptr(Engine) engine = engine_new(
        &scanning->options,
        &(EngineListener){
            .incident_closed = on_incident, .note = on_note, .bus_name = name_bus, .user = &scan});
    scan.report.reader = reader;
    scan.report.engine = engine;
    if (reader)
        scan_capture(&scan, reader, &error);
    capture_summary_clear(summary);
    *summary = capture_summary(&scan.report, error);
    if (error)
        print_error(error, err);
    return error ? STATUS_ERROR : scan.report.incident_count ? STATUS_INCIDENT : STATUS_OK;
}
