/* The latest run of samples that lie on one straight line, but for rounding. Each sample narrows
 * the slopes that are left (the swinging door of data compression). */
#pragma once

#include <glib.h>
#include <math.h>
#include <stdbool.h>

/* Zeroed, it is ready. */
typedef struct {
    double first, last;
    double steps; /* from the first sample to the last */
    double least_slope, most_slope;
} StraightRun;

/* Returns false if a new run begins, from the sample before. */
static inline bool straight_run_add(StraightRun *run, double value)
{
    /* Both ends are rounded. */
    const double rounding = 1;
    double steps = run->steps + 1;
    double least = MAX(run->least_slope, (value - run->first - rounding) / steps);
    double most = MIN(run->most_slope, (value - run->first + rounding) / steps);
    bool continues = run->steps > 0 && least <= most;
    double step = value - run->last;
    *run = continues ? (StraightRun){run->first, value, steps, least, most}
                     : (StraightRun){run->last, value, 1, step - rounding, step + rounding};
    return continues;
}
