/* Judges each frame of one bus against one model: runs the detectors, adds up their surprise, and
 * decides whose frame it is. */
#pragma once

#include "engine/marking.h"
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
    const Anomaly *false_values; /* why this ID's values are held to be false, or NULL */
    int count;
    const Anomaly *counted[MAX_ANOMALIES]; /* those that belong in that incident */
} Assessment;

Detection *detection_new(const BusModel *model, DetectionOptions options);
void detection_free(Detection *detection);
DetectorSet detection_detectors(const Detection *detection);

/* Starts the detectors afresh, after a break in the traffic. */
void detection_restart(Detection *detection);

void detection_judge(Detection *detection, const CanFrame *frame, int64_t time_error_us,
                     Situation situation, Findings *findings, Assessment *assessment);
