/* Frames from any file that libwiretap reads, numbered as Wireshark numbers them. */
#pragma once

#include "captures/source.h"

Source *packet_source_open(CaptureStatus *status, const char *path, GError **error);
