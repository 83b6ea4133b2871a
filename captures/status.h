/* What has been found out about a capture, beside its frames. Its source writes it, and the reader
 * reads it. */
#pragma once

#include "can/frame.h"
#include "captures/bytes/stream.h"
#include "captures/options.h"

#include <stdatomic.h>

typedef struct {
    char *name; /* printable */
    CaptureOptions options;
    bool is_stream;
    GPtrArray *bus_names;
    uint64_t skipped_lines, cut_frames;
    bool labelled;  /* the capture says which of its frames are forged */
    bool cut_short; /* it ends in mid-record, as it does when a logger loses power */
    atomic_bool stopped;
} CaptureStatus;

/* Numbers a new bus. A name already taken gets a suffix. Fails past MAX_BUSES. */
bool status_add_bus(CaptureStatus *status, const char *name, uint8_t *bus, GError **error);

void status_warn(const CaptureStatus *status, const char *format, ...) G_GNUC_PRINTF(2, 3);

/* Reports a line that holds no usable frame. After the first few, they are only counted. */
void status_skip_line(CaptureStatus *status, uint64_t line_number, const char *cause);

/* Takes from a stream that has ended why it did. Returns false, as a source at its end does. */
bool status_end(CaptureStatus *status, const ByteStream *stream, GError **error);

/* Sums up, at the end, what could not be read. */
void status_warn_of_losses(const CaptureStatus *status, uint32_t last_number);
