#pragma once

#include "can/signals/samples.h"
#include "detectors/tcn/model.h"

/* Clusters the signals. Returns Groups that have only their members, the closest first. */
GArray *group_signals(const SignalSamples *sampled, const IdTable *id_table,
                      const double *settings);
