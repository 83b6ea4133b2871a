/* Learns where each pair's benign r lies, as the paper does. */
#pragma once

#include "can/signals/samples.h"
#include "detectors/correlation/model.h"

/* Fills `scale->pairs` with those of `pairs` that a distribution fits in either window. */
void bands_learn(Scale *scale, const GArray *pairs, const SignalSamples *sampled,
                 const TrainingSet *training, const double *settings);

/* The paper's choice among the distributions that fit a sample of r, which it sorts. False if none
 * does. */
bool bands_fit(Bands *bands, double *sample, size_t count);
