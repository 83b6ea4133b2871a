/* Turns a statistic of values into surprise: -log of the chance that a second of benign traffic
 * reaches it. It holds for one bus and one model, and learns from the capture's own quiet past. */
#pragma once

#include "engine/measure/measurement.h"

typedef struct {
    double at_peak; /* of passing the peak at all */
    double beyond;  /* of then going this far */
} Surprise;

typedef struct SurpriseScale SurpriseScale;

SurpriseScale *surprise_scale_new(const BusModel *model, DetectorSet detectors,
                                  double false_alarms_per_hour);
void surprise_scale_free(SurpriseScale *scale);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(SurpriseScale, surprise_scale_free)

/* The surprise at which all the statistics together give their share of that many false
 * alarms. */
double surprise_level(const SurpriseScale *scale);

/* None, if the quiet past has shown as much. */
Surprise surprise_of(SurpriseScale *scale, const Anomaly *anomaly, int64_t now_us);

/* Says that the bus is under attack, so that nothing recent is learned. */
void surprise_distrust(SurpriseScale *scale, int64_t now_us);

/* For each of a detector's checks, the statistic of that signal that reaches the level by itself; 0
 * if the check is off, or not of signals. */
void surprise_signal_limits(const SurpriseScale *scale, int detector, int signal,
                            double limits[MAX_CHECKS]);
