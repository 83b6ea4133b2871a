/* A group's signals through the training. */
#pragma once

#include "detectors/tcn/model.h"

typedef struct {
    size_t steps;
    float *values;        /* [steps][members], NAN where unknown */
    const GArray *starts; /* size_t: the step before each segment */
} Table;

static inline const float *table_row(const Table *table, const Group *group, size_t step)
{
    return table->values + step * (size_t)group_size(group);
}
