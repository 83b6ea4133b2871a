/* make-examples FOLDER SEED SCENARIOS CAPTURE...
 *
 * Writes the examples that one bus's benign captures give to FOLDER, and prints the seconds of
 * those that were run as they are. Of a capture with several buses, it takes the first. */
#include "captures/folders.h"
#include "captures/reader.h"
#include "fitting/trials.h"

#include <stdio.h>

enum {
    FIRST_CAPTURE = 4,
    MOST_SCENARIOS = 1000000,
    STATUS_ERROR = 2,
};

static bool read_capture(const char *path, GPtrArray *recordings, GError **error)
{
    g_autoptr(CaptureReader) reader = capture_open(path, NULL, error);
    g_autoptr(GArray) frames = frames_new();
    CanFrame frame;
    while (reader && capture_next(reader, &frame, error)) {
        frame.flags &= (uint16_t)~FRAME_LABELLED_FORGED;
        if (frame.bus == 0 && !(frame.flags & (FRAME_ERROR | FRAME_ECHO)))
            g_array_append_val(frames, frame);
    }
    if (frames->len > 1)
        g_ptr_array_add(recordings, g_steal_pointer(&frames));
    return !*error;
}

static bool run(char **arguments, GError **error)
{
    guint64 seed = 0;
    guint64 scenarios = 0;
    if (!g_ascii_string_to_unsigned(arguments[2], 10, 0, UINT32_MAX, &seed, error) ||
        !g_ascii_string_to_unsigned(arguments[3], 10, 0, MOST_SCENARIOS, &scenarios, error))
        return false;
    g_autoptr(GPtrArray) recordings = g_ptr_array_new_with_free_func((GDestroyNotify)g_array_unref);
    g_auto(GStrv) paths = folders_expand(arguments + FIRST_CAPTURE);
    for (char **path = paths; *path; path++)
        if (!read_capture(*path, recordings, error))
            return false;
    g_autoptr(GRand) random = g_rand_new_with_seed((uint32_t)seed);
    Examples *examples = examples_open(arguments[1], random, error);
    if (!examples)
        return false;
    if (recordings->len > 0)
        trials_run(recordings, (int)scenarios, random, examples);
    printf("%.0f\n", examples_real_seconds(examples));
    return examples_close(examples, error);
}

int main(int argc, char **argv)
{
    g_autoptr(GError) error = NULL;
    if (argc > FIRST_CAPTURE && run(argv, &error))
        return 0;
    fprintf(stderr, "make-examples: %s\n",
            error ? error->message : "it takes FOLDER SEED SCENARIOS CAPTURE...");
    return STATUS_ERROR;
}
