#pragma once

#include "can/dbc/dbc.h"
#include "can/training_set.h"

/* Only an ID with a period, and some dozens of frames in training, is searched for them. */
bool id_may_have_signals(const KnownId *known);

/* Fills the table's empty `signals` and `skipped`. `dbc` may be NULL. */
void select_signals(const TrainingSet *training, const Dbc *dbc, IdTable *id_table);
