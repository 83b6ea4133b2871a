/* What `scan` and `report` share: their options, and the scan of one capture. */
#pragma once

#include "cli/support/command.h"
#include "reports/annotation.h"
#include "reports/summary.h"

/* What the scans of all captures share. Start from SCANNING_DEFAULTS. */
typedef struct {
    /* From the options. */
    char *profile_path, *allow_path, *weights_path, *detectors;
    gboolean wants_live;
    double least_percent;
    EngineOptions options;

    Vehicle *vehicle;
    Weights *weights;
    AllowRules *allowed;

    /* For the command to set. */
    const ReportFormat *format;
    void *shared;           /* as Report has it */
    Annotation *annotation; /* may be NULL */
    bool is_interface, is_batch, has_colour;
} Scanning;

/* clang-format off */
#define SCANNING_DEFAULTS {.options = ENGINE_DEFAULTS}
/* clang-format on */

void scanning_clear(Scanning *scanning);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Scanning, scanning_clear)

/* As command_parse(), with the shared options after `entries`. It checks them, and loads the files
 * that they name. */
GStrv scanning_parse(Scanning *scanning, const Command *command, const GOptionEntry *entries,
                     int argc, char **argv, GError **error);

/* Fails if writing to `output` would destroy a capture, or one of those files. */
bool scanning_may_write(const Scanning *scanning, const char *output, char *const *captures,
                        const char *purpose, GError **error);

/* Prints any error to `err`, and replaces `summary`. */
Status scanning_run(const Scanning *scanning, const char *path, FILE *out, FILE *err,
                    CaptureSummary *summary);
