/* canids show: prints what a profile has learned. */
#include "cli/support/command.h"
#include "profiles/profile.h"
#include "profiles/schema.h"
#include "reports/profile_overview.h"
#include "reports/profile_text.h"

#include <stdio.h>

static bool print_profile(const char *path, bool wants_all, GError **error)
{
    g_autoptr(Vehicle) vehicle = profile_load(path, error);
    if (!vehicle)
        return false;
    if (wants_all) {
        profile_text_print(stdout, vehicle);
    } else {
        profile_overview_print(stdout, vehicle);
        puts("--all lists every ID, signal and detector.");
    }
    return true;
}

static Status run_show(const Command *command, int argc, char **argv, GError **error)
{
    gboolean wants_schema = FALSE;
    gboolean wants_all = FALSE;
    const GOptionEntry entries[] = {
        {"all", 0, 0, G_OPTION_ARG_NONE, &wants_all, "List every ID, signal and detector", NULL},
        {"schema", 0, 0, G_OPTION_ARG_NONE, &wants_schema, "Print the JSON Schema of profiles",
         NULL},
        {0},
    };
    g_auto(GStrv) operands = command_parse(command, entries, NULL, argc, argv, 0, 1, error);
    if (!operands)
        return STATUS_ERROR;
    if (wants_schema == (operands[0] != NULL)) {
        fail(error, "give either a profile or --schema; for example: %s", command->example);
        return STATUS_ERROR;
    }
    if (!wants_schema)
        return print_profile(operands[0], wants_all, error) ? STATUS_OK : STATUS_ERROR;
    g_autofree char *schema = schema_format();
    fputs(schema, stdout);
    return STATUS_OK;
}

const Command SHOW_COMMAND = {
    .name = "show",
    .operands = "PROFILE | --schema",
    .summary = "Print what a vehicle profile has learned",
    .example = "canids show car.json",
    .run = run_show,
};
