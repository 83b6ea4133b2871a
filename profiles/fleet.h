/* A folder of vehicle profiles, as one set of models among which each bus finds its own. */
#pragma once

#include "engine/vehicle.h"

/* `path` is a profile, or a folder with profiles in it. */
Vehicle *fleet_load(const char *path, GError **error);
