/* Cuts a payload into signals with no DBC, by how its bits flip. */
#pragma once

#include "can/signals/signal.h"

/* Appends a Signal for each field that varies, whatever it is. Checksums and selectors are left
 * out. `frames` are the CanFrames of one ID, in order, at least one, and all of that length. */
void discover_signals(const GPtrArray *frames, int length, GArray *signals);
