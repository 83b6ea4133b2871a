/* Measures how long an ID or another bus has been silent, and what the other IDs did meanwhile. */
#pragma once

#include "detectors/cadence/checks.h"

/* At each tick. */
void silences_measure(const Arrival *arrival, Findings *findings);

void silences_read_gauges(const Arrival *arrival, Family family, int subject, float *gauges);
