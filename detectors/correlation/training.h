#pragma once

#include "can/training_set.h"

/* Fills a CorrelationModel, as Detector.train does. */
bool correlation_train(void *model, const TrainingSet *training, const double *settings,
                       GError **error);
