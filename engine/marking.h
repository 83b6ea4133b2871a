/* Decides whether a frame was added by an attacker, from what counted against it. */
#pragma once

#include "engine/attribution/attribution.h"
#include "engine/incident_tracker.h"

typedef struct Marking Marking;

typedef struct {
    bool forged;
    bool is_injection; /* frames are being added to the bus */
    SenderVerdict sender;
    int64_t replay_lag_us; /* how long ago the frame that this one copies came, or 0 */
} Mark;

Marking *marking_new(const IdTable *id_table);
void marking_free(Marking *marking);

/* Says that frames may be being added, before that is enough for an incident. */
void marking_suspect(Marking *marking, int64_t now_us);

/* Takes every frame. `has` says, by Symptom, what counted at it. */
Mark marking_judge(Marking *marking, const Arrival *arrival, const bool *has, Situation situation);
