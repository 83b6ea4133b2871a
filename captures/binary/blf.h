/* Frames from Vector's binary logging format. */
#pragma once

#include "captures/source.h"

bool blf_is_in(ByteStream *stream);

/* Takes over the stream. */
Source *blf_source_open(CaptureStatus *status, ByteStream *stream, GError **error);
