/* The conformance detector's statistics. */
#pragma once

#include "detectors/detector.h"

enum {
    CHECK_LENGTH,
    CHECK_CHECKSUM,
    CHECK_SURE_CHECKSUM,
    CHECK_GARBLED,
    CHECK_COUNTER_STUCK,
    CHECK_INTRUSION,
    CHECK_COUNTER_BREAK, /* it could not have come to that count */
    CHECK_NEW_BITS,      /* bits changed that never had */
    CHECK_UNKNOWN_RATE,
    CHECK_UNKNOWN_PRIORITY,
    CHECK_NEW_SOURCE,
    CHECK_UNKNOWN_FRAMES,
    CHECK_UNKNOWN_NOISE,
    CHECK_NEW_IDS,
    CHECK_UNKNOWN_AGAIN, /* an unknown ID came again, with much the same payload */
    CHECK_LEAP,
    CHECK_SHAKE,
    CHECK_RAMP,
    CHECK_FROZEN,
};

enum {
    GAUGE_FIXED_BITS,
    GAUGE_CHECKSUM_BITS,
    GAUGE_RIGHT_CHECKSUMS,
    GAUGE_COUNTER_MODULUS,
    GAUGE_COUNTER_PROVEN,
    GAUGE_REQUESTED,

    GAUGE_RANK,
    GAUGE_IS_STRAY,
    GAUGE_IS_FAMILIAR,
    GAUGE_IS_DIAGNOSTIC,
    GAUGE_OF_ORIGINAL,
    GAUGE_APPEARED_WITH,
    GAUGE_OTHERS_ACTIVE,
    GAUGE_AGE,
    GAUGE_GAP_MS,
    GAUGE_UNEVENNESS,
    GAUGE_CHANGED_BITS,
    GAUGE_REPEATS,
    GAUGE_NUMBERED,
    GAUGE_RANDOMNESS,
    GAUGE_BLANK,
};

/* Shares of a signal's scale, past which a statistic does not grow. Codes and restarts make the
 * largest leaps of all, and one wild value makes one large turn. */
#define TALLEST_LEAP 0.3
#define LARGEST_TURN 0.2

extern const Check CONFORMANCE_CHECKS[];
extern const Gauge CONFORMANCE_GAUGES[];
