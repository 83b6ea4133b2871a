/* Frames from a network interface as they arrive, through libpcap. */
#pragma once

#include "captures/source.h"

/* Linux's "any" gives every CAN interface, each as a bus. */
Source *live_source_open(CaptureStatus *status, const char *interface, GError **error);
