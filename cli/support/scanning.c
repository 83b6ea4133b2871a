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
    GHashTable *announced; /* the numbers of the open incidents that a stream has told of */
    GError *failure;       /* of the annotation */
} Scan;

void scanning_clear(Scanning *scanning)
{
    g_free(scanning->profile_path);
    g_free(scanning->allow_path);
    g_free(scanning->weights_path);
    g_free(scanning->detectors);
    g_clear_pointer(&scanning->weights, weights_free);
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
    options->weights = scanning->weights = command_load_weights(scanning->weights_path, error);
    if (scanning->allow_path && !*error)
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
         "False alarms to allow on each bus; more finds more (" G_STRINGIFY(
             DEFAULT_FALSE_ALARMS) ")",
         "PER_HOUR"},
        {"sensitivity", 0, 0, G_OPTION_ARG_DOUBLE, &options->sensitivity,
         "Above 1 finds more, and errs more (1)", "X"},
        {"learn", 0, 0, G_OPTION_ARG_DOUBLE, &options->learning_seconds,
         "The opening that a bus with no profile is learned from (10)", "SECONDS"},
        LIVE_OPTION(&scanning->wants_live),
        WEIGHTS_OPTION(&scanning->weights_path),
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
    bool is_read = (scanning->allow_path && is_same_file(output, scanning->allow_path)) ||
                   (scanning->weights_path && is_same_file(output, scanning->weights_path));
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
    g_hash_table_remove(scan->announced, GUINT_TO_POINTER(incident->number));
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

/* An incident may open under a rule, and then outgrow it. */
static void on_change(const Incident *incident, const CanFrame *frame G_GNUC_UNUSED, void *user)
{
    Scan *scan = user;
    const ReportFormat *format = scan->scanning->format;
    if (scan->report.is_stream && format->opening && !incident->allowed_by &&
        g_hash_table_add(scan->announced, GUINT_TO_POINTER(incident->number)))
        format->opening(&scan->report, incident);
    if (scan->scanning->annotation)
        annotation_add_incident(scan->scanning->annotation, incident);
}

static void on_verdict(const CanFrame *frame, const Verdict *verdict, void *user)
{
    Scan *scan = user;
    const Scanning *scanning = scan->scanning;
    if (scanning->format->frame)
        scanning->format->frame(&scan->report, frame, verdict);
    if (scanning->annotation && !scan->failure)
        annotation_add_frame(scanning->annotation, &scan->report, frame, verdict, &scan->failure);
}

/* Somebody waits for a stream's results, so it gets no hindsight. */
static Engine *start_engine(Scan *scan, const CaptureReader *reader)
{
    const Scanning *scanning = scan->scanning;
    scan->report.is_stream = reader && capture_is_stream(reader);
    scan->report.is_final = !scan->report.is_stream && !scanning->wants_live;
    return engine_new_for(
        &scanning->options, scan->report.is_final ? VERDICT_FINAL : VERDICT_LIVE,
        &(EngineListener){on_incident, on_change, on_note,
                          scanning->format->frame || scanning->annotation ? on_verdict : NULL,
                          name_bus, scanning->format->wants_details, scan});
}

static void feed_all(Scan *scan, CaptureReader *reader, GError **error)
{
    Report *report = &scan->report;
    const CanFrame *frames = NULL;
    bool shows_progress = report->out == stdout && !report->is_stream &&
                          !(scan->scanning->format == &FRAMES_REPORT && isatty(STDOUT_FILENO));
    uint64_t total = 0;
    for (size_t count; !scan->failure && (count = capture_next_run(reader, &frames, error));) {
        if (total == 0)
            report->first_us = frames->time_us;
        total += count;
        if (shows_progress)
            progress_show_frames(report->path, total);
        engine_feed_run(report->engine, frames, count);
        /* An output that has failed must end a stream, since nothing else may. */
        if (report->is_stream && (fflush(report->out) != 0 || ferror(report->out)))
            break;
    }
    engine_finish(report->engine);
    if (scan->failure && !*error)
        g_propagate_error(error, g_steal_pointer(&scan->failure));
    g_clear_error(&scan->failure);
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
    if (report->is_stream)
        interruption_catch(reader);
    if (scanning->format->begin)
        scanning->format->begin(report);
    feed_all(scan, reader, error);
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
        (scanning->is_interface ? capture_open_live : capture_open)(path, &reading, &error);
    g_autoptr(GHashTable) announced = scan.announced = g_hash_table_new(NULL, NULL);
    g_autoptr(Engine) engine = start_engine(&scan, reader);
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
