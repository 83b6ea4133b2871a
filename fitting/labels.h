/* What was true of a row's subject when it was weighed. */
#pragma once

#include "engine/weigh/row.h"
#include "simulation/scenarios/scenario.h"

/* Bits of a label, which is 0 for a benign row. */
enum {
    LABEL_ATTACKED = 1,
    /* For FAMILY_TRAFFIC: frames are being added to just a few IDs. That is its business only when
     * the detector that follows such IDs is off. */
    LABEL_KNOWN_IDS = 2,
    LABEL_UNKNOWN_IDS = 4,
};

typedef struct {
    int bits;        /* LABEL_ATTACKED and the like */
    bool is_unclear; /* it lies at the edge of an attack, and teaches nothing */
    bool is_near;    /* some attack is going on, or has just ended */
    int attack;
} Label;

/* `frames` (CanFrame) are those that the engine was fed. */
Label label_of(const Row *row, const GArray *frames, const GArray *truths);
