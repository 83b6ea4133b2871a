#pragma once

#include "detectors/tcn/model.h"

/* Fits the groups side by side on every core. Each has its own seed, so their order is no matter.
 */
bool tcn_model_train(void *model, const TrainingSet *training, const double *settings,
                     GError **error);
