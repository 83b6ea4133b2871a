#include "cli/support/command.h"

#include "cli/support/terminal.h"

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

static void print_message(FILE *stream, const char *kind, const char *message)
{
    if (stream == stderr)
        progress_clear();
    fprintf(stream, "canids: %s%s\n", kind, message);
}

void print_warning(const char *message, void *stream)
{
    print_message(stream ? stream : stderr, "warning: ", message);
}

void print_error(const GError *error, FILE *stream)
{
    print_message(stream, "", error->message);
}
