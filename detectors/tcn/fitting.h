/* Fits one group's lines and network. */
#pragma once

#include "detectors/tcn/model.h"

/* A group's signals through the training: [steps][members], NAN where unknown. */
typedef struct {
    size_t steps;
    float *values;
    const GArray *starts; /* size_t: the step before each segment */
} Table;

static inline const float *table_row(const Table *table, const Group *group, size_t step)
{
    return table->values + step * (size_t)group_size(group);
}

typedef struct {
    const Group *whole; /* the same group fitted on all the training, or NULL */
    int updates;
    uint32_t seed;
} FitPlan;

/* Sets the group's `lines` and `parameters`, which it does not have yet. */
void fit_group(const TcnModel *model, Group *group, const Table *table, FitPlan plan);
