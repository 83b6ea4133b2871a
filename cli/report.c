/* canids report: scans captures, and writes the findings as one page. */
#include "base/text_file.h"
#include "captures/folders.h"
#include "cli/support/scanning.h"
#include "reports/html/page.h"

static Status write_report(Scanning *scanning, char **paths, const char *output, GError **error)
{
    g_autoptr(Page) page = page_new();
    scanning->format = &HTML_REPORT;
    scanning->shared = page;
    Status worst = STATUS_OK;
    uint64_t frames = 0;
    uint64_t judged = 0;
    uint32_t incidents = 0;
    for (char **path = paths; *path; path++) {
        CaptureSummary summary = {0};
        Status status = scanning_run(scanning, *path, stdout, stderr, &summary);
        worst = MAX(worst, status);
        frames += summary.frames;
        judged += summary.judged;
        incidents += summary.incident_count;
        page_add_summary(page, &summary);
        capture_summary_clear(&summary);
    }
    scanning->shared = NULL;
    /* Nothing was read, so an earlier report is worth more. */
    if (frames == 0)
        return STATUS_ERROR;
    g_autofree char *html = page_html(page);
    if (!text_file_write(output, html, error)) {
        prefix_error_with_path(error, output);
        return STATUS_ERROR;
    }
    g_autofree char *shown = text_printable(output);
    printf("%s: %u incident%s; %s of the frames were judged\n", shown, incidents, plural(incidents),
           coverage_percent_text(coverage_share(judged, frames)).text);
    return worst;
}

static Status run_report(const Command *command, int argc, char **argv, GError **error)
{
    g_autofree char *output = NULL;
    const GOptionEntry entries[] = {
        {"output", 'o', 0, G_OPTION_ARG_FILENAME, &output, "The page to write", "OUT.html"},
        {0},
    };
    g_auto(Scanning) scanning = SCANNING_DEFAULTS;
    g_auto(GStrv) operands = scanning_parse(&scanning, command, entries, argc, argv, error);
    if (!operands)
        return STATUS_ERROR;
    if (!output || !operands[0]) {
        fail(error, "name the page with -o, and the captures; for example: %s", command->example);
        return STATUS_ERROR;
    }
    g_auto(GStrv) paths = folders_expand(operands);
    if (!scanning_may_write(&scanning, output, paths, "-o names the page to write", error))
        return STATUS_ERROR;
    return write_report(&scanning, paths, output, error);
}

const Command REPORT_COMMAND = {
    .name = "report",
    .operands = "-o OUT.html CAPTURE...",
    .summary = "Write the findings and their evidence as one page",
    .example = "canids report -p car.json -o report.html logs/",
    .reads_captures = true,
    .run = run_report,
};
