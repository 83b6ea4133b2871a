/* canids scan: finds the attacks in captures. */
#include "base/text_file.h"
#include "captures/folders.h"
#include "cli/support/batch.h"
#include "cli/support/outputs.h"
#include "cli/support/scanning.h"
#include "cli/support/terminal.h"

#include <errno.h>

enum {
    MAX_JOBS = 256
};

typedef struct {
    const Scanning *scanning;
    CaptureSummary *summaries;
} Plan;

static Status scan_one(char **paths, guint index, FILE *out, FILE *err, const void *user)
{
    const Plan *plan = user;
    return scanning_run(plan->scanning, paths[index], out, err, &plan->summaries[index]);
}

/* It may be a pipe or a device, so it is written in place. */
static FILE *open_summary(const char *path, GError **error)
{
    FILE *file = g_str_equal(path, "-") ? stdout : fopen(path, "we");
    if (!file)
        fail_for_path(error, path, "%s", g_strerror(errno));
    return file;
}

static Status scan_all(const Scanning *scanning, char **paths, int jobs, const char *summary_path,
                       GError **error)
{
    FILE *summary = summary_path ? open_summary(summary_path, error) : NULL;
    if (summary_path && !summary)
        return STATUS_ERROR;
    guint count = g_strv_length(paths);
    g_autofree CaptureSummary *summaries = g_new0(CaptureSummary, count);
    if (scanning->format->header)
        scanning->format->header(stdout, scanning->is_batch);
    Status status = batch_run(paths, jobs ? jobs : (int)g_get_num_processors(), scan_one,
                              &(Plan){scanning, summaries});
    if (scanning->is_batch && scanning->format == &TEXT_REPORT)
        capture_summaries_print(stdout, summaries, count);
    bool is_written = true;
    for (guint i = 0; i < count; i++) {
        is_written &= !summary || !summaries[i].json || fputs(summaries[i].json, summary) >= 0;
        capture_summary_clear(&summaries[i]);
    }
    if (summary && summary != stdout && (fclose(summary) != 0 || !is_written)) {
        fail_for_path(error, summary_path, "%s", g_strerror(errno));
        return STATUS_ERROR;
    }
    return status;
}

static bool check_inputs(const Command *command, char **captures, const char *interface,
                         GError **error)
{
    if (interface)
        return !captures[0] || fail(error, "give either captures or -i, not both");
    return captures[0] || fail(error, "too few arguments; for example: %s", command->example);
}

static bool start_annotation(Scanning *scanning, const char *path, char **captures, GError **error)
{
    if (captures[1])
        return fail(error, "--annotate takes one capture at a time");
    bool is_earlier_copy = g_file_test(path, G_FILE_TEST_IS_REGULAR) && annotation_is_in(path);
    if ((is_earlier_copy ? output_spares_inputs : output_spares_captures)(
            path, captures, "--annotate names the copy to write", error))
        scanning->annotation = annotation_open(path, error);
    return scanning->annotation != NULL;
}

static Status run_scan(const Command *command, int argc, char **argv, GError **error)
{
    g_autofree char *interface = NULL;
    g_autofree char *format_name = NULL;
    g_autofree char *summary = NULL;
    g_autofree char *annotated = NULL;
    int jobs = 1;
    const GOptionEntry entries[] = {
        {"interface", 'i', 0, G_OPTION_ARG_STRING, &interface,
         "Watch a live bus until Ctrl-C, in place of captures", "INTERFACE"},
        {"format", 0, 0, G_OPTION_ARG_STRING, &format_name,
         "text, json (a line per incident) or frames (CSV, a row per frame)", "FORMAT"},
        {"summary", 0, 0, G_OPTION_ARG_FILENAME, &summary,
         "Write a line of JSON for each capture, with how much was judged", "FILE"},
        {"annotate", 0, 0, G_OPTION_ARG_FILENAME, &annotated,
         "Write the capture with the verdicts as packet comments", "OUT.pcapng"},
        {"jobs", 'j', 0, G_OPTION_ARG_INT, &jobs,
         "Captures to scan at a time; 0 for one a core (1)", "N"},
        {0},
    };
    g_auto(Scanning) scanning = SCANNING_DEFAULTS;
    g_auto(GStrv) operands = scanning_parse(&scanning, command, entries, argc, argv, error);
    if (!operands || !check_inputs(command, operands, interface, error) ||
        !command_check_range("--jobs", jobs, 0, MAX_JOBS, error))
        return STATUS_ERROR;
    g_auto(GStrv) paths =
        interface ? g_strdupv((char *[]){interface, NULL}) : folders_expand(operands);
    scanning.format = format_name ? report_format_find(format_name, error) : &TEXT_REPORT;
    scanning.is_interface = interface != NULL;
    scanning.is_batch = !interface && (paths[1] || !g_str_equal(paths[0], operands[0]));
    scanning.has_colour = terminal_has_colour();
    if (!scanning.format ||
        (summary && !scanning_may_write(&scanning, summary, paths,
                                        "--summary names the file to write", error)) ||
        (annotated && !start_annotation(&scanning, annotated, paths, error)))
        return STATUS_ERROR;
    return scan_all(&scanning, paths, jobs, summary, error);
}

const Command SCAN_COMMAND = {
    .name = "scan",
    .operands = "CAPTURE... | - | -i INTERFACE",
    .summary = "Find, classify and explain the attacks in captures",
    .example = "canids scan -p car.json suspect.pcapng",
    .reads_captures = true,
    .run = run_scan,
};
