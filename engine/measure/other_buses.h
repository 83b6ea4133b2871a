/* Tells each bus of a capture which of the others have fallen silent while it went on. */
#pragma once

#include "engine/measure/measurement.h"

typedef struct OtherBuses OtherBuses;

OtherBuses *other_buses_new(void);
void other_buses_free(OtherBuses *buses);

/* Takes each frame, as mended, before `measurement` does. That is the bus's own, or NULL, and lasts
 * until its next frame. */
void other_buses_see(OtherBuses *buses, const CanFrame *frame, bool breaks,
                     Measurement *measurement);

/* Says that the bus has a new measurement. */
void other_buses_follow(OtherBuses *buses, uint8_t bus, const Measurement *measurement);
