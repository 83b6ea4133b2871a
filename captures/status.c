#include "captures/status.h"

#include "base/error.h"
#include "can/bus.h"

#include <inttypes.h>

/* Enough to show what is wrong with a file, without burying the results. */
enum {
    MAX_LINE_WARNINGS = 20
};

void status_warn(const CaptureStatus *status, const char *format, ...)
{
    if (!status->options.warn)
        return;
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    g_autofree char *message = g_strdup_printf("%s: %s", status->name, text);
    status->options.warn(message, status->options.user);
}

void status_skip_line(CaptureStatus *status, uint64_t line_number, const char *cause)
{
    if (!status->stopped && ++status->skipped_lines <= MAX_LINE_WARNINGS)
        status_warn(status, "line %" PRIu64 " skipped: %s", line_number, cause);
}

bool status_add_bus(CaptureStatus *status, const char *name, uint8_t *bus, GError **error)
{
    if (status->bus_names->len == MAX_BUSES)
        return fail(error, "has more than %d buses", MAX_BUSES);

    *bus = (uint8_t)status->bus_names->len;
    bus_name_add(status->bus_names, name);
    return true;
}

bool status_end(CaptureStatus *status, const ByteStream *stream, GError **error)
{
    status->cut_short |= stream->cut_short || byte_stream_unread(stream) > 0;
    return stream->error ? fail(error, "%s", stream->error->message) : false;
}

void status_warn_of_losses(const CaptureStatus *status, uint32_t last_number)
{
    if (status->skipped_lines > MAX_LINE_WARNINGS)
        status_warn(status, "%" PRIu64 " lines skipped in all", status->skipped_lines);
    if (status->cut_frames > 0)
        status_warn(status,
                    "%" PRIu64 " frames are left out, since the snap length cut them; capture "
                    "with one of at least 100 bytes",
                    status->cut_frames);
    if (status->cut_short)
        status_warn(status, "is cut short after frame %" PRIu32, last_number);
}
