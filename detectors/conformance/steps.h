/* A signal's step from frame to frame, as the checks of its motion take it. */
#pragma once

#include "can/signals/values.h"

enum {
    /* A small number of steps is noise or rounding, whatever the range. */
    SLIGHT_STEPS = 32,
};

static inline double step_in_one_frame(const SignalValue *current)
{
    /* A value that is sent seldom may move far between frames. */
    const int64_t slow_gap_us = 250000;
    double step = current->gap_us > slow_gap_us
                      ? current->step * (double)slow_gap_us / (double)current->gap_us
                      : current->step;
    /* Lost frames leave room for more than one step. */
    return 2 * current->gap_us > current->lasts_us ? step / 3 : step;
}
