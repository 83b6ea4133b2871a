/* Measures the IDs that training did not know. A short training misses rare IDs, so a new one is
 * evidence only as far as it behaves as no ECU does: a flood, noise, or another's message. */
#pragma once

#include "detectors/detector.h"

typedef struct UnknownIds UnknownIds;

UnknownIds *unknown_ids_new(const IdTable *id_table);
void unknown_ids_free(UnknownIds *unknown_ids);

void unknown_ids_see(UnknownIds *unknown_ids, const Arrival *arrival, Findings *findings);

void unknown_ids_read_gauges(const UnknownIds *unknown_ids, int subject, int64_t now_us,
                             float *gauges);
