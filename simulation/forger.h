/* Applies an attack's signal modification to the victim's payloads. */
#pragma once

#include "can/checksum.h"
#include "simulation/attack.h"
#include "simulation/victim.h"

typedef struct {
    const Attack *attack;
    const GArray *history; /* see victim_history() */
    Excerpt excerpt;       /* of the attack */
    Excerpt recording;     /* what a replay repeats */
    GRand *random;
    Checker checker;
} Forger;

/* Given all of `forger` but `checker`, chooses what `attack` leaves open about the signal. */
bool forger_prepare(Forger *forger, Attack *attack, GError **error);

/* The victim's last frame up to `time_us`, or failing that its first. */
const CanFrame *forger_genuine_at(const Forger *forger, int64_t time_us);

/* Modifies a frame of the victim, as is due at the frame's time. */
void forger_modify(const Forger *forger, CanFrame *frame);
