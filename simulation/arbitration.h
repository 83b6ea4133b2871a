/* Merges extra frames into recorded traffic as the bus would. */
#pragma once

#include "can/traffic.h"

/* Sends the `extra` frames (CanFrame, of one bus, stamped with the times they are ready, in order)
 * in competition with that bus's own, which they may delay. Those that have not won the wire by
 * `end_us` are given up. Those sent are marked forged, and have the number 0. */
void traffic_insert(Traffic *traffic, const GArray *extra, int64_t end_us, int bits_per_second);
