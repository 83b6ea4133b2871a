#define _GNU_SOURCE /* NOLINT: the C library's own switch, for memfd_create() */
#include "tests/fuzz/reading.h"

#include "captures/logs/candump.h"
#include "captures/logs/recognise.h"
#include "captures/reader.h"

#include <sys/mman.h>
#include <unistd.h>

enum {
    /* A small compressed file may hold millions. */
    MOST_FRAMES = 20000
};

/* It must survive being written and read again. */
static void check_frame(const CanFrame *frame)
{
    g_assert_cmpint(ABS(frame->time_us), <=, TIME_LIMIT_US);
    if (ABS(frame->time_us) == TIME_LIMIT_US)
        return;
    g_assert_cmpuint(frame->length, <=,
                     frame->flags & FRAME_FD ? MAX_PAYLOAD_BYTES : CLASSIC_PAYLOAD_BYTES);

    g_autoptr(GString) line = g_string_new(NULL);
    candump_append(line, frame, "bus");
    g_autofree void *state = log_parser_new(&CANDUMP_FORMAT, &(LogHints){0}).state;
    CanFrame again = {0};
    LineDetails details = {0};
    g_assert_cmpint(CANDUMP_FORMAT.parse(state, line->str, &again, &details), ==, LINE_FRAME);
    g_assert_cmpint(again.time_us, ==, frame->time_us);
    g_assert_cmphex(again.id, ==, frame->id);
    g_assert_cmphex(again.flags, ==,
                    frame->flags & ~(unsigned)(FRAME_LABELLED_FORGED | FRAME_ECHO));
    g_assert_cmpuint(again.length, ==, frame->length);
    g_assert_true(memcmp(again.data, frame->data, sizeof again.data) == 0);
}

static void check_message(const char *message, void *unused G_GNUC_UNUSED)
{
    g_assert_true(g_str_has_prefix(message, "/dev/fd/"));
    g_assert_null(strchr(message, '\n'));
    g_assert_null(strstr(message, "(null)"));
}

void read_as_capture(const uint8_t *data, size_t size, const char *columns)
{
    int descriptor = memfd_create("input", MFD_CLOEXEC);
    g_assert_cmpint(write(descriptor, data, size), ==, (gssize)size);
    g_autofree char *path = g_strdup_printf("/dev/fd/%d", descriptor);
    g_autoptr(GError) error = NULL;
    CaptureOptions options = {check_message, .columns = columns, .max_frames = MOST_FRAMES};
    g_autoptr(CaptureReader) reader = capture_open(path, &options, &error);
    for (CanFrame frame; reader && capture_next(reader, &frame, &error);) {
        g_assert_cmpint(frame.bus, <, capture_bus_count(reader));
        check_frame(&frame);
    }
    g_assert_true(reader || error);
    if (error)
        check_message(error->message, NULL);
    close(descriptor);
}
