/* The detectors of one bus, at work on one unbroken segment of its traffic. */
#pragma once

#include "engine/attribution/attribution.h"
#include "engine/incident_tracker.h"
#include "engine/vehicle.h"

typedef struct Detection Detection;

/* What the detection makes of one frame. */
typedef struct {
    bool opens;  /* there is enough for an incident, or to keep one open */
    bool forged; /* if there is an incident */
    SenderVerdict sender;
    const Evidence *false_values; /* earlier evidence that this ID's values are false, or NULL */
    int count;
    const Evidence *counted[MAX_EVIDENCE]; /* the evidence that belongs in that incident */
} Assessment;

Detection *detection_new(const BusModel *model, DetectorSet detectors);
void detection_free(Detection *detection);
DetectorSet detection_detectors(const Detection *detection);

/* `findings` is empty but for its sensitivity. */
void detection_judge(Detection *detection, const CanFrame *frame, int64_t time_error_us,
                     Situation situation, Findings *findings, Assessment *assessment);
