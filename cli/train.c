/* canids train: learns a vehicle profile from benign captures. */
#include "base/text_file.h"
#include "captures/folders.h"
#include "captures/reader.h"
#include "cli/support/command.h"
#include "cli/support/terminal.h"
#include "evaluation/labelled.h"
#include "evaluation/tuning.h"
#include "profiles/profile.h"
#include "training/trainer.h"

#include <glib/gstdio.h>
#include <stdio.h>

static bool is_same_file(const char *path, const char *other_path)
{
    GStatBuf file;
    GStatBuf other;
    return g_stat(path, &file) == 0 && g_stat(other_path, &other) == 0 &&
           file.st_dev == other.st_dev && file.st_ino == other.st_ino;
}

static bool is_capture(const char *path)
{
    if (!g_file_test(path, G_FILE_TEST_IS_REGULAR))
        return false;
    g_autoptr(CaptureReader) reader = capture_open(path, NULL, NULL);
    g_autoptr(GError) ignored = NULL;
    return reader && capture_next(reader, &(CanFrame){0}, &ignored);
}

/* "-o *.log" is an easy slip, and a recording cannot be made again. */
static bool check_output(const char *output, char **captures, GError **error)
{
    if (!output)
        return fail(error, "name the profile to write with -o");
    bool is_input = false;
    for (char **capture = captures; *capture; capture++)
        is_input |= is_same_file(output, *capture);
    if (!is_input && !is_capture(output))
        return true;
    fail(error, "is %s; -o names the profile to write",
         is_input ? "one of the captures" : "a capture");
    prefix_error_with_path(error, output);
    return false;
}

static bool read_dbc(const char *path, const char *output, Dbc **dbc, GError **error)
{
    if (is_same_file(path, output)) {
        fail(error, "is the DBC; -o names the profile to write");
        prefix_error_with_path(error, output);
        return false;
    }
    *dbc = dbc_load(path, error);
    return *dbc != NULL;
}

static bool read_settings(char **assignments, Settings *settings, GError **error)
{
    settings_init(settings);
    for (char **assignment = assignments; assignment && *assignment; assignment++)
        if (!settings_assign(settings, *assignment, error))
            return false;
    return true;
}

static bool read_capture(Trainer *trainer, const char *path, CaptureOptions *options,
                         GError **error)
{
    g_autoptr(CaptureReader) reader = capture_open(path, options, error);
    if (!reader)
        return false;
    g_autofree char *name = text_printable(path);
    trainer_begin_capture(trainer, name);
    CanFrame frame;
    uint64_t count = 0;
    while (capture_next(reader, &frame, error)) {
        trainer_add(trainer, &frame, capture_bus_name(reader, frame.bus));
        progress_show_frames(path, ++count);
    }
    capture_options_spend(options, count);
    progress_clear();
    return !*error;
}

static void print_line(const char *line)
{
    puts(line);
}

/* `settings` are those that the trainer's options point to. `labelled` may be NULL. */
static Vehicle *learn(Trainer *trainer, DetectorSet detectors, Settings *settings, char **captures,
                      char **labelled, GError **error)
{
    CaptureOptions options = command_holding_options();
    g_autoptr(GPtrArray) attacked =
        labelled ? labelled_read_all(labelled, CLASS_UNKNOWN, options, error) : NULL;
    if (labelled && !attacked)
        return NULL;
    for (char **capture = captures; *capture; capture++)
        if (!read_capture(trainer, *capture, &options, error))
            return NULL;
    if (attacked && !tune(trainer, detectors, attacked, settings,
                          &(TuningListener){progress_show, print_line}, error))
        return NULL;
    return trainer_finish(trainer, error);
}

static void print_summary(const char *output, const Trainer *trainer, const Vehicle *vehicle)
{
    for (guint i = 0; i < vehicle->buses->len; i++) {
        const BusModel *bus = vehicle->buses->pdata[i];
        DetectorSet learned = bus_model_detectors(bus);
        g_autofree char *names = detector_set_text(learned, ", ");
        printf("%s: bus %s, %d IDs in %s; %s\n", output, bus->name, id_table_size(&bus->id_table),
               duration_text(bus->id_table.seconds * SECOND_US).text,
               learned ? names : "every detector is off");
        fflush(stdout);
        if (learned)
            fprintf(stderr, "%s\n", trainer_self_check(trainer, i));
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

static Status run_train(const Command *command, int argc, char **argv, GError **error)
{
    g_autofree char *output = NULL;
    g_autofree char *dbc_path = NULL;
    g_autofree char *detectors = NULL;
    g_auto(GStrv) assignments = NULL;
    g_auto(GStrv) labelled = NULL;
    int seed = 1;
    const GOptionEntry entries[] = {
        {"output", 'o', 0, G_OPTION_ARG_FILENAME, &output, "The profile to write", "PROFILE"},
        {"dbc", 0, 0, G_OPTION_ARG_FILENAME, &dbc_path,
         "Take signals' names, units and layout from this", "FILE"},
        {"detectors", 0, 0, G_OPTION_ARG_STRING, &detectors, "Train only these (all)", "A,B"},
        {"set", 0, 0, G_OPTION_ARG_STRING_ARRAY, &assignments, "Change a setting; may be repeated",
         "DETECTOR.KEY=VALUE"},
        {"tune", 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &labelled,
         "Search settings on this capture or folder; may be repeated", "LABELLED"},
        {"seed", 0, 0, G_OPTION_ARG_INT, &seed, "Seeds whatever is random in training (1)", "N"},
        {0},
    };
    g_autoptr(GString) details = g_string_new("Detectors and their settings:\n");
    settings_describe(details);
    g_auto(GStrv) operands =
        command_parse(command, entries, details->str, argc, argv, 1, INT_MAX, error);
    g_auto(GStrv) captures = operands ? folders_expand(operands) : NULL;

    Settings settings;
    TrainerOptions options = {.detectors = ALL_DETECTORS,
                              .settings = &settings,
                              .seed = (uint32_t)seed,
                              .warn = print_warning,
                              .progress = show_progress};
    if (!captures || !check_output(output, captures, error) ||
        !read_settings(assignments, &settings, error) ||
        (detectors && !detector_set_parse(detectors, &options.detectors, error)))
        return STATUS_ERROR;

    g_autoptr(Dbc) dbc = NULL;
    if (dbc_path && !read_dbc(dbc_path, output, &dbc, error))
        return STATUS_ERROR;
    options.dbc = dbc;

    g_autoptr(Trainer) trainer = trainer_new(&options);
    g_autoptr(Vehicle) vehicle =
        learn(trainer, options.detectors, &settings, captures, labelled, error);
    if (!vehicle || !profile_save(vehicle, output, error))
        return STATUS_ERROR;
    print_summary(output, trainer, vehicle);
    for (guint i = 0; dbc && i < vehicle->buses->len; i++)
        print_coverage(dbc_path, dbc, vehicle->buses->pdata[i]);
    return STATUS_OK;
}

const Command TRAIN_COMMAND = {
    .name = "train",
    .operands = "-o PROFILE CAPTURE...",
    .summary = "Learn a vehicle profile from benign captures",
    .example = "canids train -o car.json drive-1.pcapng drive-2.log.gz",
    .reads_captures = true,
    .run = run_train,
};
