/* Frames from a pcap file. */
#pragma once

#include "captures/source.h"

bool pcap_is_in(ByteStream *stream);

/* Takes over the stream. */
Source *pcap_source_open(CaptureStatus *status, ByteStream *stream, GError **error);
