/* An ID's signals as a DBC gives them: the counterpart of discovery. */
#pragma once

#include "can/dbc/dbc.h"
#include "can/signals/signal.h"

/* Appends a Signal for each of the message's that `frames` carry, but for a checksum. A Signal is
 * an integer under at most one selector, so other kinds are left out. The frames are as for
 * discover_signals(). */
void dbc_list_signals(const DbcMessage *message, const GPtrArray *frames, int length,
                      GArray *signals);
