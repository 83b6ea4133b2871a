/* Learns the line that a pair of signals keeps to, and how closely. */
#pragma once

#include "can/signals/samples.h"
#include "detectors/correlation/model.h"

/* False if the pair keeps to no line, or training did not exercise it. */
bool linear_pair_learn(LinearPair *linear, Pair pair, const SignalSamples *sampled,
                       const IdTable *id_table, const double *settings);

static inline double line_distance(Line line, double x, double y)
{
    return fabs(y - line.slope * x - line.intercept);
}
