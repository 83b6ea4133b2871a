/* The harmonic mean of positive samples over their arithmetic mean. It is 1 where all are equal,
 * falls as they spread, and does not depend on their unit. */
#pragma once

#include <math.h>

/* Zeroed, it is empty. */
typedef struct {
    double count, sum, reciprocal_sum;
} MeanRatio;

static inline void mean_ratio_merge(MeanRatio *into, MeanRatio more)
{
    into->count += more.count;
    into->sum += more.sum;
    into->reciprocal_sum += more.reciprocal_sum;
}

static inline void mean_ratio_add(MeanRatio *ratio, double sample)
{
    mean_ratio_merge(ratio, (MeanRatio){1, sample, 1 / sample});
}

/* NAN for fewer than two samples, which cannot spread. */
static inline double mean_ratio_value(MeanRatio ratio)
{
    if (ratio.count < 2)
        return NAN;
    /* Rounding can take equal samples just past 1. */
    return fmin(ratio.count * ratio.count / (ratio.sum * ratio.reciprocal_sum), 1);
}
