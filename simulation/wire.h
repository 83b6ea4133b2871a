/* A bus carries one frame at a time. A frame's time stamp is the moment it ends. */
#pragma once

#include "can/frame.h"

enum {
    DEFAULT_BITS_PER_SECOND = 500000
};

/* How long the frame holds the bus, with typical stuffing and the pause that follows it. */
int64_t wire_duration_us(const CanFrame *frame, int bits_per_second);

/* Takes `frames` (CanFrame) stamped with the time each is ready to be sent, and leaves them as a
 * logger would record them: in order of arbitration, stamped and numbered. */
void wire_arbitrate(GArray *frames, int bits_per_second);

/* Orders CanFrames by time. */
int wire_compare_times(const void *left, const void *right);
