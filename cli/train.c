/* canids train: learns a vehicle profile from benign captures. */
#include "base/text_file.h"
#include "captures/folders.h"
#include "cli/support/command.h"
#include "cli/support/outputs.h"
#include "cli/support/sources.h"
#include "cli/support/terminal.h"
#include "evaluation/labelled.h"
#include "evaluation/tuning.h"
#include "profiles/profile.h"

static const char PURPOSE[] = "-o names the profile to write";

enum {
    NO_SEED = INT_MIN
};

/* One training, from its options to its result. */
typedef struct {
    char *output, *dbc_path, *detectors;
    GStrv assignments, labelled, captures;
    int seed;
    gboolean adds;

    Vehicle *earlier;             /* that --add extends */
    Settings settings, inherited; /* with --set, and without */
    DetectorSet chosen;
    Dbc *dbc;
    Trainer *trainer;
    Provenance record;
    Sources sources;
} Job;

static void job_clear(Job *job)
{
    g_free(job->output);
    g_free(job->dbc_path);
    g_free(job->detectors);
    g_strfreev(job->assignments);
    g_strfreev(job->labelled);
    g_strfreev(job->captures);
    g_clear_pointer(&job->earlier, vehicle_free);
    g_clear_pointer(&job->trainer, trainer_free);
    g_clear_pointer(&job->dbc, dbc_free);
    layout_clear(&PROVENANCE_LAYOUT, &job->record);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Job, job_clear)

static bool assign_all(Settings *settings, char **assignments, GError **error)
{
    for (char **assignment = assignments; assignment && *assignment; assignment++)
        if (!settings_assign(settings, *assignment, error))
            return false;
    return true;
}

/* What the options leave open is as it was in the earlier training. */
static bool inherit(Job *job, GError **error)
{
    job->earlier = profile_load(job->output, error);
    if (!job->earlier)
        return false;
    const Provenance *before = &job->earlier->trained_on;
    if (!job->detectors)
        job->detectors = g_strdup(before->detectors);
    if (job->seed == NO_SEED && before->captures)
        job->seed = before->seed;
    g_auto(GStrv) assignments = g_strsplit(before->settings ? before->settings : "", " ", -1);
    return assign_all(&job->settings, assignments, error);
}

static bool read_dbc(Job *job, GError **error)
{
    if (is_same_file(job->dbc_path, job->output))
        return output_refuse(job->output, "a DBC", PURPOSE, error);
    job->dbc = dbc_load(job->dbc_path, error);
    return job->dbc != NULL;
}

static bool prepare(Job *job, GError **error)
{
    if (!job->output)
        return fail(error, "name the profile to write with -o");
    settings_init(&job->settings);
    job->chosen = ALL_DETECTORS;
    job->record.captures = g_array_new(FALSE, TRUE, sizeof(TrainingCapture));
    job->sources = (Sources){job->output, command_holding_options(), job->record.captures};
    if (!output_spares_captures(job->output, job->captures, PURPOSE, error) ||
        (job->adds && !inherit(job, error)))
        return false;
    job->inherited = job->settings;
    job->seed = job->seed == NO_SEED ? 1 : job->seed;
    return assign_all(&job->settings, job->assignments, error) &&
           (!job->detectors || detector_set_parse(job->detectors, &job->chosen, error));
}

/* Why the earlier training cannot be done again, or NULL. */
static char *why_not_again(Job *job)
{
    const Provenance *before = &job->earlier->trained_on;
    if (!before->captures)
        return g_strdup("it does not record what it was trained on");
    const TrainingCapture *lost = sources_find_lost(&job->sources, before->captures, job->captures);
    if (lost)
        return g_strdup_printf("%s, which it was trained on, is gone or has changed",
                               lost->path ? lost->path : "a capture");
    if (job->dbc_path || !before->dbc)
        return NULL;
    g_autofree char *path = sources_path_to_open(job->output, before->dbc);
    if (!g_file_test(path, G_FILE_TEST_IS_REGULAR))
        return g_strdup_printf("its DBC, %s, is gone", before->dbc);
    job->dbc_path = g_steal_pointer(&path);
    return NULL;
}

static void warn_about(const char *path, const char *text)
{
    g_autofree char *line = g_strdup_printf("%s: %s", path, text);
    print_warning(line, NULL);
}

static bool read_new_captures(Job *job, GError **error)
{
    const GArray *before = job->earlier ? job->earlier->trained_on.captures : NULL;
    for (char **capture = job->captures; *capture; capture++) {
        /* The same drive in two thirds of the training would vouch for itself. */
        const GArray *same = sources_find_same(&job->sources, before, *capture);
        if (same && same == before)
            warn_about(*capture, "it is in the profile already, and is left out");
        else if (same)
            warn_about(*capture, "it has the same frames as another capture, and is left out");
        else if (!sources_read(&job->sources, job->trainer, *capture, error))
            return false;
    }
    return true;
}

static void print_line(const char *line)
{
    puts(line);
}

static Vehicle *learn(Job *job, GError **error)
{
    g_autoptr(GPtrArray) attacked =
        job->labelled ? labelled_read_all(job->labelled, CLASS_UNKNOWN, job->sources.options, error)
                      : NULL;
    if (job->labelled && !attacked)
        return NULL;
    const GArray *before = job->earlier ? job->earlier->trained_on.captures : NULL;
    for (guint i = 0; before && i < before->len; i++)
        if (!sources_read_again(&job->sources, job->trainer,
                                &g_array_index(before, TrainingCapture, i), error))
            return NULL;
    if (!read_new_captures(job, error) ||
        (attacked && !tune(job->trainer, job->chosen, attacked, &job->settings,
                           &(TuningListener){progress_show, print_line}, error)))
        return NULL;
    Vehicle *vehicle = trainer_finish(job->trainer, error);
    if (!vehicle)
        return NULL;
    vehicle->trained_on =
        (Provenance){g_steal_pointer(&job->record.captures),
                     job->dbc ? sources_path_to_record(job->output, job->dbc_path) : NULL,
                     g_strdup(job->detectors), settings_text(&job->settings), job->seed};
    return vehicle;
}

static Vehicle *widen(Job *job, const char *why, GError **error)
{
    g_autofree char *text = g_strdup_printf(
        "%s. So its limits are only widened to hold the new driving, and no new ID, signal or "
        "relation is learned; training on all the captures would find more",
        why);
    warn_about(job->output, text);
    if (job->dbc_path || job->assignments || job->labelled)
        warn_about(job->output, "--dbc, --set and --tune do not change a model that is widened");
    if (!read_new_captures(job, error) ||
        (job->record.captures->len > 0 && !trainer_widen(job->trainer, job->earlier, error)))
        return NULL;
    GArray *before = job->earlier->trained_on.captures;
    if (before) {
        g_array_append_vals(before, job->record.captures->data, job->record.captures->len);
        g_array_set_size(job->record.captures, 0);
    }
    return g_steal_pointer(&job->earlier);
}

static void print_summary(const Job *job, const Vehicle *vehicle, bool is_widened)
{
    g_autofree char *output = text_printable(job->output);
    for (guint i = 0; i < vehicle->buses->len; i++) {
        const BusModel *bus = vehicle->buses->pdata[i];
        DetectorSet learned = bus_model_detectors(bus);
        g_autofree char *names = detector_set_text(learned, ", ");
        g_autofree char *name = text_printable(bus->name);
        printf("%s: bus %s, %d IDs in %s; %s\n", output, name, id_table_size(&bus->id_table),
               duration_text(bus->id_table.seconds * SECOND_US).text,
               learned ? names : "every detector is off");
        fflush(stdout);
        if (learned && !is_widened)
            fprintf(stderr, "%s\n", trainer_self_check(job->trainer, i));
    }
}

static void print_coverage(const char *path, const Dbc *dbc, const BusModel *bus)
{
    const IdTable *id_table = &bus->id_table;
    int covered = 0;
    for (int slot = 0; slot < id_table_size(id_table); slot++)
        covered += dbc_find(dbc, id_table_at(id_table, slot)->id) != NULL;
    int named = 0;
    for (int i = 0; i < id_table_signal_count(id_table); i++)
        named += id_table_signal(id_table, i)->name != NULL;

    g_autofree char *line = g_strdup_printf(
        "%s: bus %s, covers %d of %d IDs and names %d of %d physical signals%s", path, bus->name,
        covered, id_table_size(id_table), named, id_table_signal_count(id_table),
        covered ? "" : "; is it for another bus or vehicle?");
    g_autofree char *shown = text_printable(line);
    if (covered)
        puts(shown);
    else
        print_warning(shown, NULL);
}

static void show_progress(double share, void *unused G_GNUC_UNUSED)
{
    progress_show("Training", share);
}

static bool train(Job *job, const Weights *weights, GError **error)
{
    g_autofree char *why_widen = job->earlier ? why_not_again(job) : NULL;
    if (job->dbc_path && !read_dbc(job, error))
        return false;
    job->trainer = trainer_new(&(TrainerOptions){
        job->chosen, why_widen ? &job->inherited : &job->settings, (uint32_t)job->seed,
        print_warning, .dbc = job->dbc, .progress = show_progress, .weights = weights});
    g_autoptr(Vehicle) vehicle = why_widen ? widen(job, why_widen, error) : learn(job, error);
    bool replaces = !job->adds && g_file_test(job->output, G_FILE_TEST_IS_REGULAR);
    if (!vehicle || !profile_save(vehicle, job->output, error))
        return false;
    if (replaces) {
        g_autofree char *output = text_printable(job->output);
        fprintf(stderr,
                "canids: note: %s: replaced the earlier file; --add extends a profile instead\n",
                output);
    }
    print_summary(job, vehicle, why_widen != NULL);
    for (guint i = 0; job->dbc && i < vehicle->buses->len; i++)
        print_coverage(job->dbc_path, job->dbc, vehicle->buses->pdata[i]);
    return true;
}

static Status run_train(const Command *command, int argc, char **argv, GError **error)
{
    g_auto(Job) job = {.seed = NO_SEED};
    g_autofree char *weights_path = NULL;
    gboolean wants_all = g_strv_contains((const char *const *)argv, "--all");
    const GOptionEntry entries[] = {
        {"output", 'o', 0, G_OPTION_ARG_FILENAME, &job.output, "The vehicle profile to write",
         "PROFILE"},
        {"add", 0, 0, G_OPTION_ARG_NONE, &job.adds, "Extend that profile with these captures",
         NULL},
        {"dbc", 0, 0, G_OPTION_ARG_FILENAME, &job.dbc_path,
         "Take signals' names, units and layout from this", "FILE"},
        {"detectors", 0, 0, G_OPTION_ARG_STRING, &job.detectors, "Train only these (all)", "A,B"},
        {"set", 0, 0, G_OPTION_ARG_STRING_ARRAY, &job.assignments,
         "Change a setting; may be repeated", "DETECTOR.KEY=VALUE"},
        {"tune", 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &job.labelled,
         "Search settings on this capture or folder; may be repeated", "LABELLED"},
        {"seed", 0, 0, G_OPTION_ARG_INT, &job.seed, "Seeds whatever is random in training (1)",
         "N"},
        WEIGHTS_OPTION(&weights_path),
        {"all", 0, 0, G_OPTION_ARG_NONE, &wants_all,
         "Show this help, with every detector's settings", NULL},
        {0},
    };
    g_autoptr(GString) details =
        g_string_new(wants_all ? "Detectors and their settings:\n" : "Detectors:\n");
    settings_describe(details, wants_all);
    char *help[] = {argv[0], "--help", NULL};
    g_auto(GStrv) operands = command_parse(command, entries, details->str, wants_all ? 2 : argc,
                                           wants_all ? help : argv, 1, INT_MAX, error);
    if (!operands)
        return STATUS_ERROR;
    job.captures = folders_expand(operands);
    g_autoptr(Weights) weights = command_load_weights(weights_path, error);
    return weights && prepare(&job, error) && train(&job, weights, error) ? STATUS_OK
                                                                          : STATUS_ERROR;
}

const Command TRAIN_COMMAND = {
    .name = "train",
    .operands = "-o PROFILE CAPTURE...",
    .summary = "Learn a vehicle profile from benign captures",
    .example = "canids train -o car.json drive-1.pcapng drive-2.log.gz",
    .reads_captures = true,
    .run = run_train,
};
