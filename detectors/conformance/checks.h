/* The conformance detector's statistics. */
#pragma once

#include "detectors/detector.h"

enum {
    CHECK_LENGTH,
    CHECK_CHECKSUM,
    CHECK_GARBLED,
    CHECK_INTRUSION,
    CHECK_COUNTER_STUCK,
    CHECK_UNKNOWN_RATE,
    CHECK_UNKNOWN_PRIORITY,
    CHECK_UNKNOWN_NOISE,
    CHECK_NEW_IDS,
    CHECK_NEW_SOURCE,
    CHECK_LEAP,
    CHECK_SHAKE,
    CHECK_RAMP,
    CHECK_FROZEN,
};

extern const Check CONFORMANCE_CHECKS[];
