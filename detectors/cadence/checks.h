/* What the cadence detector measures. */
#pragma once

#include "detectors/detector.h"

enum {
    CHECK_EXTRA,
    CHECK_EARLY,
    CHECK_RATE,
    CHECK_NEEDLESS,
    CHECK_STALE,
    CHECK_UNDONE,
    CHECK_OVERRULED,
    CHECK_FLEETING,
    CHECK_EDITS,
    CHECK_SPIKES,
    CHECK_WIDE_SPIKES,
    CHECK_SAME_SPIKES,
    CHECK_MANY_IDS,
    CHECK_SILENCE,
    CHECK_BUS_SILENCE,

    CHECK_CLOSE,     /* it came well within its usual gap */
    CHECK_COPIES,    /* such a frame was the same as the last */
    CHECK_COUNTS_ON, /* or its counter had moved on */
    CHECK_PARTS,     /* or it was the next part of a long message */
    CHECK_QUICKENS,  /* or it kept the same quick pace */
    CHECK_NEWS,      /* or it changed still bits, and the next frame bore that out */
    CHECK_RESTARTS,  /* or the next came a whole period after it */
    CHECK_ON_GRID,   /* or the next came as if it had never been */
    CHECK_BACKLOG,   /* or the sender owed it */
    CHECK_MISSED,    /* a frame failed to come */
};

enum {
    GAUGE_CLOSE_GAP_MS,
    GAUGE_CLOSE_GAP,
    GAUGE_CLOSE_BITS,
    GAUGE_EARLIER_REPORTS,
    GAUGE_LAST_GAP,
    GAUGE_PACE,
    GAUGE_IN_STEP,
    GAUGE_USUAL_BITS,
    GAUGE_COUNTER_BITS,
    GAUGE_SPIKE_BYTES,
    GAUGE_TOLERANCE,

    GAUGE_SILENT_GAPS,
    GAUGE_SILENT_PERIODS,
    GAUGE_SILENT_LONG_GAPS,
    GAUGE_SILENT_LONGEST_GAPS,
    GAUGE_EARLIER_SILENCES,
    GAUGE_RAN_SECONDS,
    GAUGE_RAN_FRAMES,
    GAUGE_RAN_SHARE,
    GAUGE_BEGAN_LATE,
    GAUGE_TOGETHER,
    GAUGE_TOGETHER_SHARE,
    GAUGE_STOPPED_BEFORE,
    GAUGE_STOPPED_AFTER,
    GAUGE_STOPPED_APART,
    GAUGE_STOPPED_LONG_AGO,
    GAUGE_STARTED,
    GAUGE_GOING,
    GAUGE_BUS_IDS,
    GAUGE_BUS_GOING,
};

extern const Check CADENCE_CHECKS[];
extern const Gauge CADENCE_GAUGES[];
