/* Tells the user what a profile has learned. */
#pragma once

#include "engine/vehicle.h"

#include <stdio.h>

void profile_text_print(FILE *out, const Vehicle *vehicle);
