/* Collects each statistic's highest value in each block of traffic that its model was not fitted
 * on, and fits the tails. */
#pragma once

#include "engine/learning/settings.h"
#include "engine/vehicle.h"

typedef struct Calibration Calibration;

Calibration *calibration_new(const IdTable *id_table);
void calibration_free(Calibration *calibration);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Calibration, calibration_free)

/* Runs the model's detectors over a segment that they were not fitted on. */
void calibration_add(Calibration *calibration, const BusModel *model, const Segment *segment);

/* Blocks are numbered in the order they were added. */
typedef struct {
    int first, end;
} BlockRange;

int calibration_block_count(const Calibration *calibration);

/* Adds all blocks but those `left_out` to the tails of the model's detectors. */
void calibration_fit(const Calibration *calibration, BlockRange left_out, const Settings *settings,
                     BusModel *model);
