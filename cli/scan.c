/* canids scan: finds the attacks in captures. */
#include "captures/folders.h"
#include "cli/support/batch.h"
#include "cli/support/interruption.h"
#include "cli/support/terminal.h"
#include "profiles/profile.h"
#include "reports/report.h"

#include <unistd.h>

static const double MIN_LEARNING_SECONDS = 1, MAX_LEARNING_SECONDS = 3600;

enum {
    MAX_JOBS = 256
};

/* What the scans of all captures share. */
typedef struct {
    EngineOptions options;
    const ReportFormat *format;
    bool is_live, is_batch, has_colour;
} Plan;

typedef struct {
    const ReportFormat *format;
    Report report;
} Scan;

static void clear_progress(const Report *report)
{
    if (report->out == stdout)
        progress_clear();
}

static void on_opening(const Incident *incident, void *user)
{
    Scan *scan = user;
    if (scan->report.is_stream && scan->format->opening)
        scan->format->opening(&scan->report, incident);
}

static void on_incident(const Incident *incident, void *user)
{
    Scan *scan = user;
    scan->report.incident_count++;
    clear_progress(&scan->report);
    if (scan->format->incident)
        scan->format->incident(&scan->report, incident);
}

static void on_note(const Note *note, void *user)
{
    Scan *scan = user;
    clear_progress(&scan->report);
    if (scan->format->note)
        scan->format->note(&scan->report, note);
}

static void feed_all(Scan *scan, CaptureReader *reader, Engine *engine, GError **error)
{
    Report *report = &scan->report;
    CanFrame frame;
    bool shows_progress = report->out == stdout && !report->is_stream &&
                          !(scan->format->frame && isatty(STDOUT_FILENO));
    for (uint64_t count = 1; capture_next(reader, &frame, error); count++) {
        if (count == 1)
            report->first_us = frame.time_us;
        if (shows_progress)
            progress_show_frames(report->path, count);
        const Verdict *verdict = engine_feed(engine, &frame);
        report->frames[frame.bus]++;
        report->unjudged_frames[frame.bus] += verdict->learning;
        if (scan->format->frame)
            scan->format->frame(report, &frame, verdict);
        /* A stream may never end, so output that fails must end it. */
        if (report->is_stream && (fflush(report->out) != 0 || ferror(report->out)))
            return;
    }
}

static Status scan_capture(const Plan *plan, const char *path, FILE *out, FILE *err, GError **error)
{
    const ReportFormat *format = plan->format;
    CaptureOptions reading = command_capture_options(err);
    g_autoptr(CaptureReader) reader =
        (plan->is_live ? capture_open_live : capture_open)(path, &reading, error);
    if (!reader)
        return STATUS_ERROR;
    Scan scan = {format,
                 {.out = out,
                  .err = err,
                  .is_batch = plan->is_batch,
                  .has_colour = plan->has_colour,
                  .path = path,
                  .reader = reader}};
    Report *report = &scan.report;
    report->is_stream = capture_is_stream(reader);
    EngineListener listener = {.incident_opened = on_opening,
                               .incident_closed = on_incident,
                               .note = on_note,
                               .user = &scan};
    g_autoptr(Engine) engine = engine_new(&plan->options, &listener);
    report->engine = engine;
    if (report->is_stream)
        interruption_catch(reader);
    if (format->begin)
        format->begin(report);
    feed_all(&scan, reader, engine, error);
    engine_finish(engine);
    clear_progress(report);
    if (format->end)
        format->end(report, !*error);
    fflush(report->out);
    if (report->is_stream)
        interruption_release();
    if (*error)
        return STATUS_ERROR;
    return report->incident_count ? STATUS_INCIDENT : STATUS_OK;
}

static Status scan_one(const char *path, FILE *out, FILE *err, const void *plan)
{
    g_autoptr(GError) error = NULL;
    Status status = scan_capture(plan, path, out, err, &error);
    if (error)
        print_error(error, err);
    return status;
}

static Status scan_all(Plan plan, char **operands, int jobs)
{
    g_auto(GStrv) paths = plan.is_live ? g_strdupv(operands) : folders_expand(operands);
    plan.is_batch = paths[1] || !g_str_equal(paths[0], operands[0]);
    plan.has_colour = terminal_has_colour();
    if (plan.format->header)
        plan.format->header(stdout, plan.is_batch);
    return batch_run(paths, jobs ? jobs : (int)g_get_num_processors(), scan_one, &plan);
}

static bool check_range(const char *option, double value, double min, double max, GError **error)
{
    return (value >= min && value <= max) ||
           fail(error, "%s must be from %g to %g", option, min, max);
}

static bool check_inputs(const Command *command, char **captures, const char *interface,
                         GError **error)
{
    if (interface)
        return !captures[0] || fail(error, "give either captures or -i, not both");
    return captures[0] || fail(error, "too few arguments; for example: %s", command->example);
}

static Status run_scan(const Command *command, int argc, char **argv, GError **error)
{
    g_autofree char *profile = NULL;
    g_autofree char *interface = NULL;
    g_autofree char *detectors = NULL;
    g_autofree char *format_name = NULL;
    int jobs = 1;
    EngineOptions options = ENGINE_DEFAULTS;
    const GOptionEntry entries[] = {
        {"profile", 'p', 0, G_OPTION_ARG_FILENAME, &profile,
         "The vehicle's profile; without one, each capture's opening is learned", "PROFILE"},
        {"interface", 'i', 0, G_OPTION_ARG_STRING, &interface,
         "Watch a live bus until Ctrl-C, in place of captures", "INTERFACE"},
        {"detectors", 0, 0, G_OPTION_ARG_STRING, &detectors, "Use only these (all)", "A,B"},
        {"format", 0, 0, G_OPTION_ARG_STRING, &format_name,
         "text, json (a line per incident) or frames (CSV, a row per frame)", "FORMAT"},
        {"jobs", 'j', 0, G_OPTION_ARG_INT, &jobs,
         "Captures to scan at a time; 0 for one a core (1)", "N"},
        {"false-alarms", 0, 0, G_OPTION_ARG_DOUBLE, &options.false_alarms_per_hour,
         "False alarms to allow on each bus; more finds more (0.1)", "PER_HOUR"},
        {"sensitivity", 0, 0, G_OPTION_ARG_DOUBLE, &options.sensitivity,
         "Above 1 finds more, and errs more (1)", "X"},
        {"learn", 0, 0, G_OPTION_ARG_DOUBLE, &options.learning_seconds,
         "The opening that a bus with no profile is learned from (10)", "SECONDS"},
        {0},
    };
    g_auto(GStrv) captures =
        command_parse(command, entries,
                      "A folder stands for the captures under it.\nExits with 0 if it found "
                      "nothing, 1 on an incident, 2 on an error.\n",
                      argc, argv, 0, INT_MAX, error);
    if (!captures || !check_inputs(command, captures, interface, error) ||
        (detectors && !detector_set_parse(detectors, &options.detectors, error)) ||
        !check_range("--jobs", jobs, 0, MAX_JOBS, error) ||
        !check_range("--false-alarms", options.false_alarms_per_hour, MIN_FALSE_ALARMS,
                     MAX_FALSE_ALARMS, error) ||
        !check_range("--sensitivity", options.sensitivity, MIN_SENSITIVITY, MAX_SENSITIVITY,
                     error) ||
        !check_range("--learn", options.learning_seconds, MIN_LEARNING_SECONDS,
                     MAX_LEARNING_SECONDS, error))
        return STATUS_ERROR;
    const ReportFormat *format =
        format_name ? report_format_find(format_name, error) : &TEXT_REPORT;
    g_autoptr(Vehicle) vehicle = format && profile ? profile_load(profile, error) : NULL;
    if (!format || (profile && !vehicle))
        return STATUS_ERROR;
    options.vehicle = vehicle;
    Plan plan = {.options = options, .format = format, .is_live = interface != NULL};
    return scan_all(plan, interface ? (char *[]){interface, NULL} : captures, jobs);
}

const Command SCAN_COMMAND = {
    .name = "scan",
    .operands = "CAPTURE... | - | -i INTERFACE",
    .summary = "Find, classify and explain the attacks in captures",
    .example = "canids scan -p car.json suspect.pcapng",
    .reads_captures = true,
    .run = run_scan,
};
