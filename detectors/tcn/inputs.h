/* Chooses the signals to forecast, and for each the signals of other IDs to forecast it from. */
#pragma once

#include "can/signals/samples.h"
#include "detectors/tcn/model.h"

/* Groups of one target each, with no weights yet; the best forecasts come first. */
GArray *choose_inputs(const SignalSamples *sampled, const IdTable *id_table,
                      const double *settings);
