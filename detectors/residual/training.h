/* Fits each lane's safe margin, and sets its thresholds on traffic held out from the margin. */
#pragma once

#include "can/training_set.h"

bool residual_train(void *model, const TrainingSet *training, const double *settings,
                    GError **error);
