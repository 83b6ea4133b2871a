/* Where a periodic sender's clock stands, as far as its frames show. */
#pragma once

#include "can/frame.h"

#include <math.h>

typedef struct {
    double tick_us;   /* when its latest frame was due */
    double spread_us; /* how far from their ticks its frames usually are */
} Phase;

/* The ticks that went by without a frame, if the next one comes at `time_us`. */
static inline double phase_missed(const Phase *phase, double period_us, int64_t time_us)
{
    double elapsed_us = (double)time_us - phase->tick_us;
    return elapsed_us < 1.5 * period_us || period_us == 0 ? 0 : floor(elapsed_us / period_us - 0.5);
}

/* Negative if the frame is early for its tick. */
static inline double phase_lateness_us(const Phase *phase, double period_us, int64_t time_us)
{
    return (double)time_us - phase->tick_us -
           (phase_missed(phase, period_us, time_us) + 1) * period_us;
}

static inline void phase_follow(Phase *phase, double period_us, int64_t time_us)
{
    const double tick_gain = 0.3;
    const double spread_gain = 0.05;
    double late_us = phase_lateness_us(phase, period_us, time_us);
    phase->tick_us = (double)time_us;
    if (fabs(late_us) < period_us / 2) {
        phase->tick_us -= (1 - tick_gain) * late_us;
        phase->spread_us += spread_gain * (fabs(late_us) - phase->spread_us);
    }
}
