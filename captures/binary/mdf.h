/* Frames from an ASAM MDF 4 file with bus logging, as CANedge and Vector loggers write it. */
#pragma once

#include "captures/source.h"

bool mdf_is_in(ByteStream *stream);

/* Takes over the stream. `descriptor` is its file; if that is -1, the stream is first copied to a
 * temporary one. */
Source *mdf_source_open(CaptureStatus *status, ByteStream *stream, int descriptor, GError **error);
