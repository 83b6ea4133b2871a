/* Fits one group's lines and network. */
#pragma once

#include "detectors/tcn/model.h"

/* A group's signals through the training: [steps][members], NAN where unknown. */
typedef struct {
    size_t steps;
    float *values;
} Table;

typedef struct {
    int updates;
    uint32_t seed;
} FitPlan;

/* Sets the group's `lines` and `parameters`, which it does not have yet. */
void fit_group(const TcnModel *model, Group *group, const Table *table, FitPlan plan);
