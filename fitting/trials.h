/* Tries one bus's recordings against models of each other: as they are, and in scenarios. */
#pragma once

#include "fitting/examples.h"

/* `recordings` holds a GArray of CanFrame for each, all of bus 0. There are about `scenarios` of
 * those. */
void trials_run(const GPtrArray *recordings, int scenarios, GRand *random, Examples *examples);
