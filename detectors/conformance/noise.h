/* A live sensor has a little noise. A forged constant or ramp has none, and random numbers have too
 * much. */
#pragma once

#include "detectors/detector.h"

typedef struct Noises Noises;

Noises *noises_new(const IdTable *id_table);
void noises_free(Noises *noises);

/* Takes every frame that carries the signal of that index. */
void noises_see(Noises *noises, int index, const Arrival *arrival, Findings *findings);
