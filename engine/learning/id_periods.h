/* Draws up a bus's ID table: its IDs, and which of them are periodic. */
#pragma once

#include "can/training_set.h"

/* Fills `id_table` from the segments, whose `slots` it does not read. Past MAX_KNOWN_IDS it keeps
 * the commonest IDs. */
void id_periods_measure(const Segment *segments, size_t segment_count, int64_t time_error_us,
                        IdTable *id_table);
