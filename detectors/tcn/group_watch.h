/* Judges one group's targets by their forecasts, a step at a time. */
#pragma once

#include "detectors/tcn/model.h"

typedef struct GroupWatch GroupWatch;

typedef struct {
    float error, novelty;
} Extremes;

GroupWatch *group_watch_new(const TcnModel *model, const Group *group, const IdTable *id_table);
void group_watch_free(GroupWatch *watch);

/* Raises `largest` to what this group shows. */
void group_watch_step(GroupWatch *watch, const Arrival *arrival, Findings *findings,
                      Extremes *largest);
