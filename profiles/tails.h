/* A bus's tails in the profile: for each check, three arrays with a value per subject. */
#pragma once

#include "engine/vehicle.h"

extern const Layout TAILS_LAYOUT;

JsonNode *tails_save(const BusModel *bus);

/* The bus has its ID table and its detectors' models already. */
bool tails_load(BusModel *bus, JsonNode *node, GError **error);
