/* The states that a group's inputs were in during training, by which a forecast says how far it is
 * from anything that it has learned. */
#pragma once

#include "detectors/tcn/table.h"

/* A few rows of the table that lie near all the others. */
GArray *states_cover(const Group *group, const Table *table);

/* How far the input that is furthest lies from the nearest state, as a share of its range; 0 among
 * them. With no states, how far the inputs are outside their ranges. The search starts at
 * `near_state`, which is 0 at first, and leaves it at a state that was near. */
float states_novelty(const Group *group, int member, const float *values, guint *near_state);
