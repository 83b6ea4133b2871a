/* Where one signal has lately been heading, a tick at a time. */
#pragma once

#include "detectors/correlation/model.h"

typedef struct {
    bool is_known;
    double value;
    double level, trend;
    double departure; /* the furthest that it lately was from where its trend led; fades */
} Trend;

/* `value` is NAN if the signal has none. */
static inline void trend_follow(Trend *recent, double value)
{
    /* The level settles in about a second, and a departure fades in about two. */
    const double level_gain = TICK_MS / 1000.0;
    const double trend_gain = level_gain * level_gain / 2;
    const double fading = 1 - level_gain / 2;

    if (!recent->is_known || isnan(value)) {
        *recent = (Trend){.is_known = !isnan(value), .value = value, .level = value};
        return;
    }
    double surprise = value - recent->level - recent->trend;
    recent->level += recent->trend + level_gain * surprise;
    recent->trend += trend_gain * surprise;
    recent->departure = MAX(recent->departure * fading, fabs(surprise));
    recent->value = value;
}
