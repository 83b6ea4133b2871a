/* The gauges that no detector keeps: what training made of a subject's ID, and the state of its
 * bus and its logger. */
#pragma once

#include "engine/measure/measurement.h"

extern const Gauge CONTEXT_GAUGES[];

void context_read_gauges(const Measurement *measurement, Family family, int subject,
                         float gauges[MAX_GAUGES]);
