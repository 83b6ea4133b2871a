/* Migrates a bus from format 2, in which a network forecast every member of its group. */
#pragma once

#include <json-glib/json-glib.h>

/* Gives the bus the keys of format 3. The checks that it has no tails for are off. */
void format_2_rewrite(JsonNode *bus);
