/* The gauges that no detector keeps: what training made of a subject's ID, and the state of its
 * bus and its logger. */
#pragma once

#include "engine/measure/measurement.h"

extern const Gauge CONTEXT_GAUGES[];

/* Whether the family's subjects are known IDs. */
static inline bool family_is_of_slots(Family family)
{
    return family_is_in(family, FOR_TIMING | FOR_FORM | FOR_PRESENCE | FOR_CLOCK);
}

void context_read_gauges(const Measurement *measurement, Family family, int subject,
                         float gauges[MAX_GAUGES]);
