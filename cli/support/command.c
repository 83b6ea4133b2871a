#include "cli/support/command.h"

#include "base/text_file.h"
#include "can/frame.h"
#include "cli/support/terminal.h"

#include <sys/resource.h>
#include <unistd.h>

enum {
    /* What training takes at its peak. */
    BYTES_PER_HELD_FRAME = 600
};

static CaptureOptions capture_options = {.warn = print_warning};

static const char *const TIME_UNIT_SYMBOLS[] = {"ns", "us", "ms", "s"};

const char *time_unit_symbol(TimeUnit unit)
{
    return TIME_UNIT_SYMBOLS[(unit - IN_NANOSECONDS) / IN_MILLISECONDS];
}

bool time_unit_parse(const char *name, TimeUnit *unit)
{
    for (int power = IN_NANOSECONDS; power <= IN_SECONDS; power += IN_MILLISECONDS) {
        *unit = (TimeUnit)power;
        if (g_str_equal(name, time_unit_symbol(*unit)))
            return true;
    }
    return false;
}

static gboolean read_time_unit(const char *option, const char *value, void *unused G_GNUC_UNUSED,
                               GError **error)
{
    capture_options.has_time_unit = time_unit_parse(value, &capture_options.time_unit);
    return capture_options.has_time_unit || fail(error, "%s must be s, ms, us or ns", option);
}

static const GOptionEntry CAPTURE_ENTRIES[] = {
    {"time-unit", 0, 0, G_OPTION_ARG_CALLBACK, (void *)read_time_unit,
     "Of a text log's times: s, ms, us or ns (found from the log)", "UNIT"},
    {"columns", 0, 0, G_OPTION_ARG_STRING, (void *)&capture_options.columns,
     "Of a table that is not recognised, as in time,-,id,length,data", "NAMES"},
    {0},
};

bool path_is_stream(const char *path)
{
    return g_str_equal(path, "-") ||
           (g_file_test(path, G_FILE_TEST_EXISTS) &&
            !g_file_test(path, G_FILE_TEST_IS_REGULAR | G_FILE_TEST_IS_DIR));
}

CaptureOptions command_capture_options(void)
{
    return capture_options;
}

CaptureOptions command_holding_options(void)
{
    uint64_t bytes = (uint64_t)sysconf(_SC_PHYS_PAGES) * (uint64_t)sysconf(_SC_PAGESIZE);
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) == 0)
        bytes = MIN(bytes, limit.rlim_cur);
    CaptureOptions options = capture_options;
    options.max_frames = MIN(bytes / BYTES_PER_HELD_FRAME, G_MAXINT / sizeof(CanFrame));
    return options;
}

GStrv command_parse(const Command *command, const GOptionEntry *options, const char *details,
                    int argc, char **argv, int min_operands, int max_operands, GError **error)
{
    g_auto(GStrv) operands = NULL;
    const GOptionEntry remaining[] = {
        {G_OPTION_REMAINING, 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &operands, NULL, NULL},
        {0},
    };
    g_autofree char *closing = g_strdup_printf("%s%sExample:\n  %s\n", details ? details : "",
                                               details ? "\n" : "", command->example);
    g_autoptr(GOptionContext) context = g_option_context_new(command->operands);
    g_option_context_set_summary(context, command->summary);
    g_option_context_set_description(context, closing);
    g_option_context_add_main_entries(context, options, NULL);
    if (command->reads_captures)
        g_option_context_add_main_entries(context, CAPTURE_ENTRIES, NULL);
    g_option_context_add_main_entries(context, remaining, NULL);
    if (!g_option_context_parse(context, &argc, &argv, error))
        return NULL;

    int count = operands ? (int)g_strv_length(operands) : 0;
    if (count < min_operands || count > max_operands) {
        fail(error, "too %s arguments; for example: %s", count < min_operands ? "few" : "many",
             command->example);
        return NULL;
    }
    return operands ? g_steal_pointer(&operands) : g_new0(char *, 1);
}

bool command_check_range(const char *option, double value, double min, double max, GError **error)
{
    return (value >= min && value <= max) ||
           fail(error, "%s must be from %g to %g", option, min, max);
}

static void print_message(FILE *stream, const char *kind, const char *message)
{
    if (stream == stderr)
        progress_clear();
    g_autofree char *shown = text_printable(message);
    fprintf(stream, "canids: %s%s\n", kind, shown);
}

void print_warning(const char *message, void *stream)
{
    print_message(stream ? stream : stderr, "warning: ", message);
}

void print_error(const GError *error, FILE *stream)
{
    print_message(stream, "", error->message);
}
