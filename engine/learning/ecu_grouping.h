/* Finds which IDs share a sender: by J1939's source address, by one clock, or by starting and
 * stopping together. */
#pragma once

#include "can/training_set.h"

/* Sets each KnownId's `ecu`. The table is the training's own. */
void group_by_ecu(const TrainingSet *training, IdTable *id_table);
