/* What the commands of the canids program share. */
#pragma once

#include "base/error.h"
#include "captures/options.h"
#include "engine/weigh/weights.h"

#include <stdio.h>

typedef enum {
    STATUS_OK = 0,
    STATUS_INCIDENT = 1,
    STATUS_ERROR = 2,
} Status;

typedef struct Command Command;

struct Command {
    const char *name;
    const char *operands; /* as the usage line shows them */
    const char *summary;
    const char *example;
    bool reads_captures; /* and so takes --time-unit and --columns */
    /* argv[0] is the command's name. On STATUS_ERROR, `error` is printed if it is set. */
    Status (*run)(const Command *command, int argc, char **argv, GError **error);
};

extern const Command TRAIN_COMMAND, EVAL_COMMAND, SCAN_COMMAND, SHOW_COMMAND, CONVERT_COMMAND,
    SIMULATE_COMMAND, INJECT_COMMAND, REPORT_COMMAND;

/* Parses the options and answers --help, which ends with `details` (or NULL) and the example.
 * Returns the operands, of which there must be from `min_operands` to `max_operands`; NULL on
 * error. */
GStrv command_parse(const Command *command, const GOptionEntry *options, const char *details,
                    int argc, char **argv, int min_operands, int max_operands, GError **error);

bool command_check_range(const char *option, double value, double min, double max, GError **error);

#define WEIGHTS_OPTION(path)                                                                       \
    {                                                                                              \
        "weights", 0, 0, G_OPTION_ARG_FILENAME, path,                                              \
            "Weigh evidence by these, in place of the built-in weights", "FILE"                    \
    }
#define LIVE_OPTION(flag)                                                                          \
    {                                                                                              \
        "live", 0, 0, G_OPTION_ARG_NONE, flag,                                                     \
            "Judge each frame without hindsight, as on a stream", NULL                             \
    }

/* Those of that option, or the built-in ones if it was not given. */
static inline Weights *command_load_weights(const char *path, GError **error)
{
    return path ? weights_load(path, error) : weights_built_in(error);
}

/* "ms", as --time-unit takes it. */
const char *time_unit_symbol(TimeUnit unit);
bool time_unit_parse(const char *name, TimeUnit *unit);

/* Whether it can be read only once: standard input, a pipe or a device. */
bool path_is_stream(const char *path);

/* What those two options said. Warnings go to standard error. */
CaptureOptions command_capture_options(void);

/* The same for a command that holds all the frames in memory. */
CaptureOptions command_holding_options(void);

/* Prints "canids: warning: MESSAGE" to a FILE, or to standard error if that is NULL. It is a
 * CaptureWarning. */
void print_warning(const char *message, void *stream);

/* Prints "canids: MESSAGE". */
void print_error(const GError *error, FILE *stream);
