/* canids simulate: records a drive of the simulated car. */
#include "captures/writer.h"
#include "cli/support/command.h"
#include "cli/support/outputs.h"
#include "simulation/car.h"
#include "simulation/truck.h"

#include <stdio.h>

#define DEFAULT_SECONDS 60.0

static bool write_drive(const char *path, const GArray *frames, double seconds, GError **error)
{
    g_autoptr(CaptureWriter) writer = capture_writer_open(path, error);
    if (!writer)
        return false;
    for (guint i = 0; i < frames->len; i++)
        if (!capture_writer_add(writer, &g_array_index(frames, CanFrame, i), "can0", error))
            return false;
    if (!capture_writer_finish(writer, error))
        return false;
    printf("%s: %u frames in %g s\n", path, frames->len, seconds);
    return true;
}

static bool check_options(const char *output, double seconds, int extra_ids, bool truck,
                          GError **error)
{
    if (!output)
        return fail(error, "name the capture to write with -o");
    if (!(seconds > 0 && seconds <= CAR_MAX_SECONDS))
        return fail(error, "--seconds must be above 0 and at most %d", CAR_MAX_SECONDS);
    if (!command_check_range("--extra-ids", extra_ids, 0, CAR_MAX_EXTRA_IDS, error))
        return false;
    return !truck || extra_ids == 0 || fail(error, "--extra-ids is only for the car");
}

static Status run_simulate(const Command *command, int argc, char **argv, GError **error)
{
    g_autofree char *output = NULL;
    double seconds = DEFAULT_SECONDS;
    int seed = 1;
    int extra_ids = 0;
    gboolean truck = FALSE;
    gboolean tester = FALSE;
    const GOptionEntry options[] = {
        {"output", 'o', 0, G_OPTION_ARG_FILENAME, &output,
         "The capture to write: .pcapng, .pcap or .log", "OUT"},
        {"seconds", 0, 0, G_OPTION_ARG_DOUBLE, &seconds, "Length of the drive (60)", "N"},
        {"seed", 0, 0, G_OPTION_ARG_INT, &seed, "Each seed is another drive (1)", "N"},
        {"extra-ids", 0, 0, G_OPTION_ARG_INT, &extra_ids, "More IDs, for a busier bus (0)", "N"},
        {"truck", 0, 0, G_OPTION_ARG_NONE, &truck, "A J1939 truck, in place of the car", NULL},
        {"tester", 0, 0, G_OPTION_ARG_NONE, &tester, "With a scan tool that reads data", NULL},
        {0},
    };
    g_auto(GStrv) operands = command_parse(command, options, NULL, argc, argv, 0, 0, error);
    if (!operands || !check_options(output, seconds, extra_ids, truck, error))
        return STATUS_ERROR;
    g_autoptr(GArray) frames = truck ? truck_simulate(seconds, (uint32_t)seed, tester)
                               : tester
                                   ? car_simulate_with_tester(seconds, (uint32_t)seed, extra_ids)
                                   : car_simulate(seconds, (uint32_t)seed, extra_ids);
    if (!write_drive(output, frames, seconds, error))
        return STATUS_ERROR;
    output_warn_of_old_labels(output);
    return STATUS_OK;
}

const Command SIMULATE_COMMAND = {
    .name = "simulate",
    .operands = "-o OUT",
    .summary = "Record a drive of a simulated car or truck",
    .example = "canids simulate -o drive.pcapng --seconds 120 --seed 2",
    .run = run_simulate,
};
