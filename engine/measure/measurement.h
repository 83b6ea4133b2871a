/* Stage 2, for one bus and one model: the detectors add each frame to their subjects' figures. */
#pragma once

#include "engine/signal_reading.h"
#include "engine/vehicle.h"

enum {
    /* Subjects are weighed this often. */
    TICK_US = 250000,
    /* Training's unit of independent evidence. */
    BLOCK_US = SECOND_US,
    BLOCKS_PER_HOUR = 3600 * SECOND_US / BLOCK_US,
    /* Longer than an attack takes to be noticed. Younger traffic teaches nothing yet. */
    QUARANTINE_US = 3 * SECOND_US,
};

typedef struct Segmented Segmented;

typedef struct {
    const BusModel *model;
    DetectorSet detectors; /* those at work */
    Statistics statistics[MAX_DETECTORS];
    Arrival arrival; /* of the latest frame */
    bool has_ticked; /* at that frame */
    /* Frames a second, over about one second and about ten. */
    float quick_rate, slow_rate;

    Segmented *segment;
    Findings findings;
} Measurement;

/* Runs those of `detectors` that have a model, which outlives it. In calibration nothing is
 * reported, and each peak starts at -1. */
Measurement *measurement_new(const BusModel *model, DetectorSet detectors, bool is_calibration);
void measurement_free(Measurement *measurement);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Measurement, measurement_free)

/* Starts the detectors afresh, after a break in the traffic; but not those that go by a standard.
 */
void measurement_restart(Measurement *measurement);

/* Carries those on from `earlier`, which is then fit only to be freed. */
void measurement_inherit(Measurement *measurement, Measurement *earlier);

/* Whether a frame at that time would bring a tick. */
bool measurement_is_due(const Measurement *measurement, int64_t time_us);

/* Empties the findings, and has each of `detectors` add what it makes of the frame. */
void measurement_see(Measurement *measurement, const CanFrame *frame, int slot,
                     int64_t time_error_us, DetectorSet detectors);

/* The same for an error frame, which gives at most a note. */
void measurement_see_error(Measurement *measurement, const CanFrame *frame);

/* What flows back: the ID has two senders, so its values cannot be judged for a while. */
void measurement_dispute(Measurement *measurement, int slot);
bool measurement_is_disputed(const Measurement *measurement, int slot);

/* Whether the latest frame has signals whose checks are off. */
bool measurement_is_weakened(const Measurement *measurement);

/* As Detector.read_gauges, of the detector in that row. */
void measurement_read_gauges(const Measurement *measurement, int row, Family family, int subject,
                             float gauges[MAX_GAUGES]);

/* The guarded signals in the latest frame. Call it for every frame, or for none. */
int measurement_read_signals(Measurement *measurement, SignalReading readings[MAX_SIGNAL_READINGS]);
