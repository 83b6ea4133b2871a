/* How well a model guards its signals. */
#pragma once

#include "engine/weigh/surprise.h"
#include "engine/weigh/weights.h"

typedef struct {
    bool by_motion, by_partners;
    double tolerance; /* how far it may be from what its partners say, in its steps; or INFINITY */
} Guard;

/* Appends a line for each detector that guards the signal to `lines`, unless that is NULL. */
Guard guard_of(const BusModel *model, const SurpriseScale *scale, int signal, GString *lines);

/* A sentence on what more training would buy. */
char *guards_gain_text(const BusModel *model);
