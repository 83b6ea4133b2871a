/* How much of one bus was judged, and by what. */
#pragma once

#include "engine/vehicle.h"

typedef struct {
    uint64_t frames, judged, judged_by_profile;
    uint64_t weakened;     /* not judged, because the checks of their signals were off */
    const BusModel *model; /* the latest; NULL until the bus has been matched or learned */
    DetectorSet chosen, watchers;
    bool has_coarse_clock;
} Coverage;

static inline double coverage_share(uint64_t judged, uint64_t frames)
{
    return frames ? (double)judged / (double)frames : 0;
}

/* "99.7%". It is rounded down, so that 100% is all. */
ShortText coverage_percent_text(double share);

/* The name of the vehicle profile that judged the bus, or NULL. */
const char *coverage_profile(const Coverage *coverage);

/* "the vehicle profile car.json", or "what its own opening taught". */
char *coverage_judge_text(const Coverage *coverage);

/* Why no detector watched the bus, or NULL if one did. */
const char *coverage_why_unjudged(const Coverage *coverage);

/* Why the detector in that row did not watch it, or NULL if it did. */
const char *coverage_why_off(const Coverage *coverage, int row);

/* Appends "a, b: why" for each reason, with `before` before it. */
void coverage_append_off(const Coverage *coverage, const char *before, GString *text);
