/* An evaluation as text. */
#pragma once

#include "evaluation/score.h"

typedef struct {
    Score *together;
    Score *alone[MAX_DETECTORS]; /* by row of DETECTORS; NULL for one that did not run */
} Results;

char *results_as_table(const Results *results);
char *results_as_json(const Results *results);
