/* How a signal moves from frame to frame. A physical value has inertia: its largest steps come
 * among other large ones, and keep their direction. A forged one begins with a lone leap. */
#pragma once

#include "can/signals/values.h"

enum {
    SHAKE_STEPS = 6
};

typedef enum {
    MOTION_STEP,  /* the latest step */
    MOTION_LEAP,  /* what a step exceeds those around it by, once they have been seen */
    MOTION_SHAKE, /* the least of several steps in a row that go to and fro */
    MOTION_COUNT,
} Motion;

/* Zeroed, it is ready. */
typedef struct {
    double steps[SHAKE_STEPS]; /* the latest first */
    double peaks[2];           /* the largest step since `peak_us`, and in as long before */
    int64_t peak_us;

    /* The step that may prove to be a lone leap, or that just has. */
    bool is_pending;
    double from, to, size, neighbours;
    int64_t time_us;
} SignalMotion;

/* Most steps are too small to matter, and count as none. */
static inline bool step_is_slight(const Signal *signal, const SignalValue *current)
{
    const double slight = 0.015;
    return fabs(current->step) < slight * signal_range(signal);
}

/* Whether a slight step would change nothing. */
static inline bool signal_motion_is_idle(const SignalMotion *moves)
{
    return !moves->is_pending && moves->steps[0] == 0;
}

/* Takes the signal's latest step, and measures each Motion. */
void signal_motion_take(SignalMotion *moves, const Signal *signal, const SignalValue *current,
                        double motions[MOTION_COUNT]);
