#pragma once

#include "can/signals/samples.h"

/* The indices of the signals that moved enough, and were there often enough, to join a group. */
GArray *find_candidates(const SignalSamples *sampled, const IdTable *id_table);
