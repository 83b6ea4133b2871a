/* canids eval: scores the detectors on labelled captures. */
#include "cli/support/command.h"
#include "cli/support/terminal.h"
#include "evaluation/labelled.h"
#include "evaluation/results.h"
#include "profiles/fleet.h"

static const char DETAILS[] = "A capture has its labels in its own format, or in NAME.truth.json "
                              "beside it. One with none is\n"
                              "taken as benign. A folder stands for the captures under it.\n";

enum {
    MAX_WINDOW_MS = 60000
};

static bool can_run(const Vehicle *vehicle, int row)
{
    for (guint i = 0; vehicle && i < vehicle->buses->len; i++)
        if (((const BusModel *)vehicle->buses->pdata[i])->models[row])
            return true;
    return !vehicle && !DETECTORS[row]->needs_profile;
}

static void evaluate(const GPtrArray *captures, EngineOptions options, VerdictKind kind,
                     int64_t window_us, bool is_json)
{
    DetectorSet chosen = options.detectors;
    Results results = {.together = score_captures(captures, &options, kind, window_us)};
    for (int row = 0; row < DETECTOR_COUNT; row++) {
        progress_show("Scoring each detector", (double)row / DETECTOR_COUNT);
        options.detectors = 1U << row;
        if (!detector_set_has(chosen, row) || !can_run(options.vehicle, row))
            continue;
        results.alone[row] = options.detectors == chosen
                                 ? results.together
                                 : score_captures(captures, &options, kind, window_us);
    }
    progress_clear();
    g_autofree char *text = (is_json ? results_as_json : results_as_table)(&results);
    fputs(text, stdout);
    for (int row = 0; row < DETECTOR_COUNT; row++)
        if (results.alone[row] != results.together)
            g_clear_pointer(&results.alone[row], score_free);
    score_free(results.together);
}

static bool check_options(const char *format, const char *class_name, int window_ms,
                          AttackClass *attack_class, GError **error)
{
    if (format && !g_str_equal(format, "table") && !g_str_equal(format, "json"))
        return fail(error, "--format must be table or json");
    if (class_name && !attack_class_parse(class_name, attack_class))
        return fail(error, "--class must be " ATTACK_CLASS_NAMES);
    return command_check_range("--window", window_ms, 1, MAX_WINDOW_MS, error);
}

static Status run_eval(const Command *command, int argc, char **argv, GError **error)
{
    g_autofree char *profile = NULL;
    g_autofree char *weights_path = NULL;
    gboolean is_live = FALSE;
    g_autofree char *detectors = NULL;
    g_autofree char *format = NULL;
    g_autofree char *class_name = NULL;
    int window_ms = DEFAULT_WINDOW_US / MILLISECOND_US;
    const GOptionEntry entries[] = {
        {"profile", 'p', 0, G_OPTION_ARG_FILENAME, &profile,
         "The vehicle profile, or a folder of them; without one, each capture's opening is learned",
         "PROFILE"},
        {"detectors", 0, 0, G_OPTION_ARG_STRING, &detectors, "Use only these (all)", "A,B"},
        {"format", 0, 0, G_OPTION_ARG_STRING, &format, "table or json", "FORMAT"},
        {"class", 0, 0, G_OPTION_ARG_STRING, &class_name,
         "The class of attacks whose labels name none", "CLASS"},
        {"window", 0, 0, G_OPTION_ARG_INT, &window_ms,
         "Length of the windows that are counted (100)", "MS"},
        LIVE_OPTION(&is_live),
        WEIGHTS_OPTION(&weights_path),
        {0},
    };
    g_auto(GStrv) paths = command_parse(command, entries, DETAILS, argc, argv, 1, INT_MAX, error);
    EngineOptions options = ENGINE_DEFAULTS;
    AttackClass unnamed_class = CLASS_UNKNOWN;
    if (!paths || !check_options(format, class_name, window_ms, &unnamed_class, error) ||
        (detectors && !detector_set_parse(detectors, &options.detectors, error)))
        return STATUS_ERROR;

    g_autoptr(Weights) weights = command_load_weights(weights_path, error);
    if (!weights)
        return STATUS_ERROR;
    options.weights = weights;
    g_autoptr(Vehicle) vehicle = profile ? fleet_load(profile, error) : NULL;
    g_autoptr(GPtrArray) captures =
        profile && !vehicle
            ? NULL
            : labelled_read_all(paths, unnamed_class, command_holding_options(), error);
    if (!captures)
        return STATUS_ERROR;
    options.vehicle = vehicle;
    evaluate(captures, options, is_live ? VERDICT_LIVE : VERDICT_FINAL, window_ms * MILLISECOND_US,
             g_strcmp0(format, "json") == 0);
    return STATUS_OK;
}

const Command EVAL_COMMAND = {
    .name = "eval",
    .operands = "LABELLED...",
    .summary = "Score the detectors on labelled captures",
    .example = "canids eval -p car.json attacked/ benign.log",
    .reads_captures = true,
    .run = run_eval,
};
