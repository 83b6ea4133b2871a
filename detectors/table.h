/* The table of detectors. Help text, settings, profiles, and Wireshark's preferences and fields all
 * derive from it. */
#pragma once

#include "detectors/detector.h"

enum {
    MAX_DETECTORS = 16,
    MAX_SETTINGS = 24,
};

/* Bit n stands for DETECTORS[n]. */
typedef uint32_t DetectorSet;

#define ALL_DETECTORS UINT32_MAX

extern const Detector *const DETECTORS[];
extern const int DETECTOR_COUNT;

/* The row of the detector of that name, or -1. */
int detector_find(const char *name);

/* The index of the check of that name in the detector of that row, or -1. */
int check_find(int row, const char *name);

/* Reads names separated by commas. */
bool detector_set_parse(const char *names, DetectorSet *set, GError **error);

/* Those that can be learned from a capture's opening seconds. */
DetectorSet detectors_needing_no_profile(void);

/* Those that need no learning at all. */
DetectorSet detectors_by_standard(void);

/* Those that need no real timestamps. */
DetectorSet detectors_by_order(void);

/* The names, joined by `separator`. */
char *detector_set_text(DetectorSet set, const char *separator);

static inline bool detector_set_has(DetectorSet set, int detector)
{
    return set >> detector & 1;
}

static inline const Check *anomaly_check(const Anomaly *anomaly)
{
    return &DETECTORS[anomaly->detector]->checks[anomaly->check];
}
