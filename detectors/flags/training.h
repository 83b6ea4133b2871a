#pragma once

#include "detectors/detector.h"

bool flags_train(void *model, const TrainingSet *training, const double *settings, GError **error);
