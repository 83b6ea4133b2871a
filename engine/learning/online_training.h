/* Learns a bus that has no model from its own traffic: first from the opening seconds, then again
 * and again from what the engine judged benign. */
#pragma once

#include "engine/vehicle.h"

typedef struct OnlineTraining OnlineTraining;

OnlineTraining *online_training_new(DetectorSet detectors, double opening_seconds);
void online_training_free(OnlineTraining *online);

/* Takes a frame outside any incident, with the time since the bus's last if the two are of one
 * segment, or -1. Returns a new model, which the caller owns, when one is due. */
BusModel *online_training_see(OnlineTraining *online, const CanFrame *frame, int64_t gap_us);

/* An incident is open: the attack began before it was noticed, so the latest frames go. */
void online_training_distrust_recent(OnlineTraining *online);

/* The last seconds of the current segment, for bringing a new model's detectors up to date. */
const CanFrame *online_training_recent(const OnlineTraining *online, size_t *count);
