/* Makes Ctrl-C and SIGTERM end a stream and not the program, which then finishes its work on what
 * has come. */
#pragma once

#include "captures/reader.h"

/* For one stream at a time, which must be released before it is closed. */
void interruption_catch(CaptureReader *stream);
void interruption_release(void);
