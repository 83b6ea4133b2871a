/* Frames from a text log, in any format of the table. */
#pragma once

#include "captures/lines.h"
#include "captures/source.h"

/* Takes over `lines`, and reads no further than the first line that tells the format. NULL without
 * an error if this is no log of ours, and so may be a packet file. */
Source *text_source_open(CaptureStatus *status, LineReader *lines, GError **error);
