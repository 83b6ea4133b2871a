/* Chooses the pairs of signals that are worth watching. */
#pragma once

#include "can/signals/samples.h"
#include "detectors/correlation/model.h"

/* A GArray of Pair, the most strongly correlated first. */
GArray *pairing_choose(const SignalSamples *sampled, const IdTable *id_table,
                       const double *settings);

/* Over every `stride`th step from `first` to `end` - 1 at which both signals have a value. */
PairSums pairing_sums(const SignalSamples *sampled, Pair pair, size_t first, size_t end,
                      size_t stride);
