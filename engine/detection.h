/* Judges each frame of one bus against one model: runs the detectors, adds up their surprise, and
 * decides whose frame it is. */
#pragma once

#include "engine/marking.h"
#include "engine/signal_reading.h"
#include "engine/vehicle.h"

typedef struct Detection Detection;

typedef struct {
    DetectorSet detectors;
    double false_alarms_per_hour;
    double sensitivity;
} DetectionOptions;

typedef struct {
    double score; /* the highest sum that this frame added to; over 1 opens an incident */
    bool forged;  /* if there is an incident */
    Mark mark;
    CanId id;                    /* the frame's, as the detectors know it */
    const Anomaly *false_values; /* why this ID's values are held to be false, or NULL */
    int count;
    const Anomaly *counted[MAX_ANOMALIES]; /* those that belong in that incident */
} Assessment;

Detection *detection_new(const BusModel *model, DetectionOptions options);
void detection_free(Detection *detection);
DetectorSet detection_detectors(const Detection *detection);

/* Starts the detectors afresh, after a break in the traffic; but not those that go by a standard.
 */
void detection_restart(Detection *detection);

/* Carries those on from `earlier`, which is then fit only to be freed. */
void detection_inherit(Detection *detection, Detection *earlier);

/* Shows a frame that an earlier model has judged to the detectors that have just started. */
void detection_catch_up(Detection *detection, const CanFrame *frame, int64_t time_error_us);

void detection_see_error(Detection *detection, const CanFrame *frame, Findings *findings);

void detection_judge(Detection *detection, const CanFrame *frame, int64_t time_error_us,
                     Situation situation, Findings *findings, Assessment *assessment);

/* The signals in the frame last judged. */
int detection_read_signals(Detection *detection, SignalReading readings[MAX_SIGNAL_READINGS]);
