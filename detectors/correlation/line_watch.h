/* Holds pairs of signals to their lines, and names one signal for each break. */
#pragma once

#include "detectors/correlation/model.h"

typedef struct LineWatch LineWatch;

LineWatch *line_watch_new(const CorrelationModel *model, const IdTable *id_table);
void line_watch_free(LineWatch *watch);

/* Returns the largest distance, in the model's units. */
double line_watch_tick(LineWatch *watch, const Arrival *arrival, Findings *findings);
