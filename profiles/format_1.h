/* Migrates a bus from format 1, which held thresholds where later formats hold tails. */
#pragma once

#include "engine/vehicle.h"

/* Gives the bus the keys of format 2. */
void format_1_rewrite(JsonNode *bus);

/* Once the rewritten `node` is loaded, makes the bus's tails from the thresholds still in it. */
void format_1_add_tails(BusModel *bus, JsonNode *node);
