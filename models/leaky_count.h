/* A count that drains with time: how much of something has happened lately. */
#pragma once

#include <glib.h>
#include <stdint.h>

typedef struct {
    double level;
    int64_t time_us;
} LeakyCount;

/* Drains the count up to `time_us`, adds `amount`, and returns the level, never below 0. */
static inline double leaky_add(LeakyCount *count, int64_t time_us, double drain_per_second,
                               double amount)
{
    double drained = (double)(time_us - count->time_us) * 1e-6 * drain_per_second;
    double left = count->level > MAX(drained, 0) ? count->level - drained : 0;
    *count = (LeakyCount){MAX(left + amount, 0), time_us};
    return count->level;
}

/* What is left of a count that remembers about a second: exp(-seconds) of it, roughly and quickly.
 */
static inline double fade(double count, int64_t elapsed_us)
{
    double seconds = (double)elapsed_us * 1e-6;
    return seconds < 0 ? 0 : count / (1 + seconds * (1 + seconds / 2));
}
