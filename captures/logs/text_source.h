/* Frames from a text log, in any format of the table. */
#pragma once

#include "captures/source.h"

/* Takes over the stream. */
Source *text_source_open(CaptureStatus *status, ByteStream *stream, GError **error);
