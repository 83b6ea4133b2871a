/* Frames from a pcapng file. */
#pragma once

#include "captures/source.h"

bool pcapng_is_in(ByteStream *stream);

/* Takes over the stream. */
Source *pcapng_source_open(CaptureStatus *status, ByteStream *stream);
