/* A flood that fills the bus, or the logger, displaces as many frames as it adds, and leaves the
 * spans of the bus as they were. Each frame's gap from the last of its own ID still shows it. */
#pragma once

#include "detectors/detector.h"

enum {
    /* Longer gaps are all taken for this one, since loggers lose frames. */
    FULL_GAP = 100
};

typedef struct Gaps Gaps;

/* Free it with g_free(). */
Gaps *gaps_new(const IdTable *id_table);

/* Takes every frame of one segment. Returns its gap, where FULL_GAP is half its ID's period. */
int gaps_take(Gaps *gaps, const CanFrame *frame, int slot, int64_t time_error_us);
