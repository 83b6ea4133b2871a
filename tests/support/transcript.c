#include "tests/support/transcript.h"

#include "captures/logs/candump.h"
#include "captures/reader.h"

static void note(const char *message, void *transcript)
{
    g_string_append_printf(transcript, "warning: %s\n", message);
}

char *transcribe_with(const char *path, CaptureOptions options)
{
    GString *transcript = g_string_new(NULL);
    g_autoptr(GError) error = NULL;
    options.warn = note;
    options.user = transcript;
    g_autoptr(CaptureReader) reader = capture_open(path, &options, &error);
    bool labelled = reader && capture_has_labels(reader);
    CanFrame frame;
    while (reader && capture_next(reader, &frame, &error)) {
        g_string_append(transcript, frame.flags & FRAME_LABELLED_FORGED ? "forged " : "");
        candump_append(transcript, &frame, capture_bus_name(reader, frame.bus));
    }
    g_string_append(transcript, labelled ? "labelled\n" : "");
    if (error)
        g_string_append_printf(transcript, "error: %s\n", error->message);
    return g_string_free(transcript, FALSE);
}

char *transcribe(const char *path)
{
    return transcribe_with(path, (CaptureOptions){0});
}

void assert_reads(const char *path, const char *expected)
{
    g_autofree char *transcript = transcribe(path);
    g_assert_cmpstr(transcript, ==, expected);
}

void assert_mentions(const char *path, const char *part)
{
    g_autofree char *transcript = transcribe(path);
    assert_contains(transcript, part);
}
