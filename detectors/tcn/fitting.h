/* Fits one group's lines and network. */
#pragma once

#include "detectors/tcn/table.h"

typedef struct {
    const Group *whole; /* the same group fitted on all the training, or NULL */
    int updates;
    uint32_t seed;
} FitPlan;

/* Sets the group's `lines` and `parameters`, which it does not have yet. */
void fit_group(const TcnModel *model, Group *group, const Table *table, FitPlan plan);
