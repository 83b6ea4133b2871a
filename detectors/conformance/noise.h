/* A live sensor has noise. A value that a program makes up, a constant or a ramp, has none. */
#pragma once

#include "detectors/detector.h"
#include "models/straight_run.h"

/* Zeroed, it is ready. */
typedef struct {
    StraightRun run;
    int64_t run_us, moved_us; /* when the run began, and when the value last changed */
    double liveliness;        /* its changes in about a second, up to then */
} NoiseWatch;

/* Takes every frame that carries the signal of that index. */
void noise_see(NoiseWatch *watch, const IdTable *id_table, int index, const Arrival *arrival,
               Findings *findings);
