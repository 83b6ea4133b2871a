/* canids convert: writes any capture that can be read in a format that Wireshark opens. */
#include "captures/reader.h"
#include "cli/support/command.h"
#include "cli/support/outputs.h"
#include "cli/support/terminal.h"
#include "evaluation/truth.h"

static const char DETAILS[] =
    "The ending of OUT names its format:\n"
    "  .pcapng   a named interface for each bus; the one to open in Wireshark\n"
    "  .pcap     one bus only\n"
    "  .log      a candump log";

static void warn_of_loss(const char *message, void *is_lossy)
{
    *(bool *)is_lossy = true;
    print_warning(message, NULL);
}

static bool copy_frames(const char *input, CaptureReader *reader, CaptureWriter *writer,
                        bool *is_lossy, GError **error)
{
    GError *failure = NULL;
    CanFrame frame;
    for (uint64_t count = 1; capture_next(reader, &frame, &failure); count++) {
        progress_show_frames(input, count);
        *is_lossy |= frame.number != count; /* there are other packets */
        if (count == 1)
            output_start_at(writer, frame.time_us);
        if (!capture_writer_add(writer, &frame, capture_bus_name(reader, frame.bus), error))
            return false;
    }
    progress_clear();
    if (failure)
        g_propagate_error(error, failure);
    return !failure;
}

static void warn_of_labels(const char *input, const CaptureReader *reader, const char *output)
{
    if (capture_has_labels(reader)) {
        g_autofree char *note = g_strdup_printf("%s: its labels are not in %s", input, output);
        print_warning(note, NULL);
    }
    g_autofree char *own = truth_path(input);
    g_autofree char *taken = truth_path(output);
    if (!is_same_file(own, taken))
        output_warn_of_old_labels(output);
}

static bool convert(const char *input, const char *output, GError **error)
{
    if (!output)
        return fail(error, "name the file to write with -o");
    bool is_lossy = false;
    CaptureOptions options = command_capture_options();
    options.warn = warn_of_loss;
    options.user = &is_lossy;
    g_autoptr(CaptureReader) reader = capture_open(input, &options, error);
    g_autoptr(CaptureWriter) writer = reader ? capture_writer_open(output, error) : NULL;
    if (!writer || !copy_frames(input, reader, writer, &is_lossy, error))
        return false;
    if ((is_lossy || capture_has_labels(reader)) && is_same_file(input, output))
        return output_refuse(output, "the capture to read, and the copy would lack some of it",
                             "-o names the file to write", error);
    if (!capture_writer_finish(writer, error))
        return false;
    warn_of_labels(input, reader, output);
    return true;
}

static Status run_convert(const Command *command, int argc, char **argv, GError **error)
{
    g_autofree char *output = NULL;
    const GOptionEntry options[] = {
        {"output", 'o', 0, G_OPTION_ARG_FILENAME, &output, "The capture to write", "OUT"},
        {0},
    };
    g_auto(GStrv) operands = command_parse(command, options, DETAILS, argc, argv, 1, 1, error);
    return operands && convert(operands[0], output, error) ? STATUS_OK : STATUS_ERROR;
}

const Command CONVERT_COMMAND = {
    .name = "convert",
    .operands = "CAPTURE -o OUT",
    .summary = "Write a capture as pcapng, pcap or a candump log",
    .example = "canids convert drive.asc -o drive.pcapng",
    .reads_captures = true,
    .run = run_convert,
};
