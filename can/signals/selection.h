#pragma once

#include "can/dbc/dbc.h"
#include "can/training_set.h"

/* The physical signals of the periodic IDs, in ascending order of ID: a GArray of Signal. `dbc` may
 * be NULL. */
GArray *select_signals(const TrainingSet *training, const Dbc *dbc);
