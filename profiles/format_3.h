/* Migrates a bus from format 3 to format 4. */
#pragma once

#include <json-glib/json-glib.h>

void format_3_rewrite(JsonNode *bus);
