/* Undoes what a logger did to one bus's timestamps, so that its faults are not taken for attacks,
 * and marks the replies to remote frames. Training and scanning both use it. */
#pragma once

#include "can/frame.h"

typedef enum {
    TIME_UNBROKEN,
    TIME_PAUSE, /* or a clock that stepped ahead: the two look alike */
    TIME_STEP_BACK,
} TimeEvent;

/* Zeroed, it is ready. */
typedef struct {
    int64_t idle_gap_us;   /* the longest that the bus is ordinarily idle; 0 while unknown */
    int64_t gap_us;        /* from the frame before to the latest, as recorded */
    int64_t time_error_us; /* how far a recent timestamp may be from the truth */

    bool started;
    int64_t now_us;
    int batch_frames;
    int64_t gap_before_batch_us;
    int64_t fresh_time_error_us, fresh_since_us;
    CanId requested_id;
    int64_t request_expiry_us;
    bool request_open;
} Timestamps;

/* Mends `frame` in place. After any event but TIME_UNBROKEN, it starts a new segment. */
TimeEvent timestamps_mend(Timestamps *timestamps, CanFrame *frame);
