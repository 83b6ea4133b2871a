/* How far a signal has moved by itself, while those that it follows did not.
 *
 * A forecast made for one drive may be far off in another. But whatever the true relation is, the
 * signal moves only when its inputs do. So the forecast's error is compared with a baseline, which
 * follows it only as far as the inputs have travelled, and a slow drift. All is in shares of the
 * signals' ranges. */
#pragma once

#include "detectors/tcn/forecaster.h"

/* Zeroed, it is ready. */
typedef struct {
    bool has_begun;
    float inputs[MAX_GROUP_SIGNALS]; /* without their noise */
    float credit;                    /* travel that the baseline has not used yet */
    float baseline;
    float offset; /* the same, had it followed the drift alone */
    float distance;

    /* Each member's pace, and where it was heading when the error was last at the baseline. */
    float smooth[MAX_GROUP_SIGNALS];
    float calm_values[MAX_GROUP_SIGNALS], calm_slopes[MAX_GROUP_SIGNALS];
    float calm_seconds; /* since then */
    bool is_settled;
    int culprit; /* the member that left its course */
} Departure;

typedef struct {
    const Group *group;
    int member;
    const float *values;
    const Forecast *forecast;
    float seconds; /* since the step before */
    bool is_accused;
} DepartureStep;

/* Takes every step. Returns the member's distance from its forecast, less the slow drift between
 * them. */
float departure_follow_drift(Departure *departure, const DepartureStep *step);

/* After that, brings the rest up to date. Call it for every step, or for none. */
void departure_measure(Departure *departure, const DepartureStep *step);
