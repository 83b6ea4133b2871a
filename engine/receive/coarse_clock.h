/* Tells a capture whose timestamps are all equal, or whole seconds only, from one with real ones.
 */
#pragma once

#include "can/frame.h"

enum {
    /* A logger's first backlog may have one stamp, and a slow sender may keep to whole seconds. */
    COARSE_EQUAL_STAMPS = 200,
    COARSE_SHARED_SECONDS = 20,
};

/* Of one bus. Zeroed, it is ready. */
typedef struct {
    bool has_begun, has_stepped, is_real;
    int64_t last_us;
    int shared; /* frames with the stamp of the one before */
} CoarseClock;

/* Takes every frame, and returns whether the stamps so far say nothing of the gaps. */
static inline bool coarse_clock_see(CoarseClock *clock, int64_t time_us)
{
    if (clock->is_real)
        return false;
    int64_t step_us = clock->has_begun ? time_us - clock->last_us : 0;
    clock->is_real = step_us % SECOND_US != 0;
    clock->has_stepped |= step_us != 0;
    clock->shared = MIN(clock->shared + (clock->has_begun && step_us == 0), COARSE_EQUAL_STAMPS);
    clock->has_begun = true;
    clock->last_us = time_us;
    return !clock->is_real &&
           clock->shared >= (clock->has_stepped ? COARSE_SHARED_SECONDS : COARSE_EQUAL_STAMPS);
}
