/* A damaged log's wild timestamps cut it into fragments. Each costs as much to start on as a whole
 * drive, and teaches nothing. */
#pragma once

#include "can/frame.h"

/* Where one bus's frames (CanFrame) are in hundreds of fragments, removes the shortest. Returns how
 * many frames that took. */
guint drop_fragments(GArray *frames);
