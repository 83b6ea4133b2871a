/* The Kaplan-Meier estimate of a survival curve, from durations that may be right-censored. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A duration from 0 to 2^62 and whether it was cut short, packed so that numeric order is the
 * estimator's: by duration, and events before censorings. */
typedef int64_t Observation;

static inline Observation observation_of(int64_t duration, bool censored)
{
    return 2 * duration + censored;
}

/* What happened at one distinct duration. */
typedef struct {
    int64_t duration;
    int at_risk; /* observations this long or longer */
    int events;
} CurveStep;

typedef struct {
    CurveStep *steps; /* by ascending duration; the caller owns them */
    size_t count;
} Curve;

/* Sorts `observations` and fills `curve`, which needs room for `count` steps. Allocates nothing. */
void kaplan_meier_fit(Curve *curve, Observation *observations, size_t count);

/* The first duration at which survival is a half or less. If it never is, the longest observed,
 * which is a lower bound; 0 for an empty curve. */
int64_t kaplan_meier_median(const Curve *curve);
