/* Follows one ID's rolling counter through lost frames, restarts and a second sender. */
#pragma once

#include "detectors/conformance/model.h"

/* Zeroed, it is ready. */
typedef struct {
    bool started;
    int value; /* of the latest frame that kept the sequence */
    int64_t time_us;
    bool skipped; /* it came after counts that were taken for lost */

    /* Since then. */
    int breaks;
    int other_value, other_run; /* a sequence that the breaking frames keep among themselves */
    bool stands_still;
} CounterWatch;

void counter_watch_see(CounterWatch *watch, const IdForm *form, const KnownId *known,
                       const Arrival *arrival, Findings *findings);
