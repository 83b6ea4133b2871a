/* What the engine makes of one frame. */
#pragma once

#include "engine/detection.h"
#include "engine/incident.h"

typedef struct {
    bool learning; /* the bus has no model yet, so only the standards were checked */
    bool unjudged; /* that, or no detector at work has a model of it */
    bool anomaly;  /* its score is over 1 */
    bool forged;   /* judged to be the attacker's; implies `incident` */
    float score;   /* the highest sum of surprise that it added to; 1 is the level */
    DetectorSet detectors;
    const char *reason;       /* NULL unless `anomaly` or `forged` */
    const Incident *incident; /* open on this bus, with its class so far; or NULL */
    const Incident *allowed;  /* in its place while a rule covers it; nothing is then forged */
    uint32_t trusted_frame;   /* if `forged`, the last genuine frame of this ID; or 0 */
    int reading_count;
    const Reading *readings;
} Verdict;

/* For a frame of an incident that is an anomaly or forged: says which, by what detectors, and why.
 * The reason may be written to `text`. `id` is as recorded. */
void verdict_explain(Verdict *verdict, const Assessment *assessment, CanId id,
                     char text[MAX_REASON_BYTES]);
