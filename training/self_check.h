/* Training's check of itself: each part of the traffic is scanned with a model of the rest. */
#pragma once

#include "engine/engine.h"
#include "training/recording.h"

typedef struct {
    const Recording *recording; /* NULL if there is none */
    Incident incident;
} FoundAttack;

typedef struct SelfCheck SelfCheck;

/* `recordings` are those of one bus, and outlive it; as do the weights, which may be NULL. */
SelfCheck *self_check_new(const GPtrArray *recordings, const Weights *weights);
void self_check_free(SelfCheck *check);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(SelfCheck, self_check_free)

/* As TrainingPlan.try_fold. `user` is the SelfCheck. */
void self_check_fold(BusModel *model, size_t first, size_t end, void *user);

/* The incident with the most forged frames, if it has too many to be a false alarm. */
FoundAttack self_check_attack(const SelfCheck *check);

/* Two lines: the false alarms to expect, and what more driving would buy. */
char *self_check_text(const SelfCheck *check, const BusModel *model);
