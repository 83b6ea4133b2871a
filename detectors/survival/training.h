/* Trains the survival detector. */
#pragma once

#include "detectors/survival/model.h"

bool survival_train(void *model, const TrainingSet *training, const double *settings,
                    GError **error);
