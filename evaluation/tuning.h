/* The papers' searches for settings, on labelled attacks. */
#pragma once

#include "training/trainer.h"

typedef struct {
    void (*progress)(const char *label, double share); /* 1 when a search ends */
    void (*chose)(const char *line);
} TuningListener;

/* Changes `settings` where that scores better on `captures` (Traffic).
 * Those that differ from their defaults are the user's, and stay. */
bool tune(Trainer *trainer, DetectorSet detectors, const GPtrArray *captures, Settings *settings,
          const TuningListener *listener, GError **error);
