/* Trains the survival detector, choosing its spans and limits from benign traffic alone. */
#pragma once

#include "detectors/survival/model.h"

bool survival_train(void *model, const TrainingSet *training, const double *settings,
                    GError **error);
