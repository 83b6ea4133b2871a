/* Trains the ngram detector, and sets its limits on traffic that the counts have not seen. */
#pragma once

#include "detectors/detector.h"

bool ngram_train(void *model, const TrainingSet *training, const double *settings, GError **error);
