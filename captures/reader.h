/* Reads the CAN frames of a capture, whose format is recognised by its content. Errors and
 * warnings are one line each, and start with the file's name. */
#pragma once

#include "captures/status.h"

typedef struct CaptureReader CaptureReader;

/* The path may be a named pipe, "-" for standard input, or an archive followed by the name of a
 * file in it. `options` may be NULL. */
CaptureReader *capture_open(const char *path, const CaptureOptions *options, GError **error);
CaptureReader *capture_open_live(const char *interface, const CaptureOptions *options,
                                 GError **error);
void capture_close(CaptureReader *reader);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(CaptureReader, capture_close)

/* False at the end, and on an error, which sets `error`. Reaching the end without one CAN frame is
 * an error. */
bool capture_next(CaptureReader *reader, CanFrame *frame, GError **error);

/* The same for as many frames as have been read, which is one on a stream. They last until the next
 * call. Returns how many there are. */
size_t capture_next_run(CaptureReader *reader, const CanFrame **frames, GError **error);

/* Whether frames are read as they arrive, from a pipe or an interface. */
bool capture_is_stream(const CaptureReader *reader);

/* Ends the capture, even while capture_next() waits. Safe in a signal handler. */
void capture_stop(CaptureReader *reader);

/* The buses met so far. A name lasts as long as the reader. */
int capture_bus_count(const CaptureReader *reader);
const char *capture_bus_name(const CaptureReader *reader, uint8_t bus);

/* Whether a frame met so far had a label of the capture's own: FRAME_LABELLED_FORGED, or its
 * absence. The first frame is met on opening. */
bool capture_has_labels(const CaptureReader *reader);
