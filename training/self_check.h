/* Looks for an attack in traffic that is meant to be benign. The quick detectors learn each end of
 * it and scan the rest. An attack that reaches into both ends looks normal. */
#pragma once

#include "engine/incident.h"
#include "training/recording.h"

typedef struct {
    const Recording *recording;
    Incident incident;
} FoundAttack;

/* Takes the Recordings of one bus, and leaves them as they are. Returns whether there is a plain
 * attack, and if so the one with the most forged frames. */
bool self_check_recordings(const GPtrArray *recordings, FoundAttack *found);
