/* A vehicle profile on one screen: its buses, what is guarded, and what is not. */
#pragma once

#include "engine/vehicle.h"

#include <stdio.h>

void profile_overview_print(FILE *out, const Vehicle *vehicle);
