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

/* Shares of a signal's scale, past which a statistic does not grow. Codes and restarts make the
 * largest leaps of all, and one wild value makes one large turn. */
#define TALLEST_LEAP 0.3
#define LARGEST_TURN 0.2

extern const Check CONFORMANCE_CHECKS[];
