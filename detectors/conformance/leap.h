/* A physical value has inertia: its largest steps come among other large ones, or when something
 * else on the bus moves abruptly too. A forged one begins and ends with a lone leap. */
#pragma once

#include "detectors/detector.h"

typedef struct Leaps Leaps;

Leaps *leaps_new(const IdTable *id_table);
void leaps_free(Leaps *leaps);

/* Takes every frame that carries the signal of that index. */
void leaps_see(Leaps *leaps, int index, const Arrival *arrival, Findings *findings);
