/* Holds each row until its subject's next few seconds are known, and then gives it to the final
 * weights. */
#pragma once

#include "engine/weigh/row.h"

enum {
    LOOK_AHEAD_US = 10 * SECOND_US
};

typedef struct Hindsight Hindsight;

Hindsight *hindsight_new(const Weigher *weigher);
void hindsight_free(Hindsight *hindsight);

/* `last` is what this returned for the subject's row before, or NO_ROW. */
uint64_t hindsight_add(Hindsight *hindsight, const Row *row, uint64_t last);

/* Says that the bus has gone on until then; and whether its segment ended there. */
void hindsight_follow(Hindsight *hindsight, uint8_t bus, int64_t clock_us, bool has_ended);

/* Weighs the rows that were made before the frame at that position. */
void hindsight_weigh(Hindsight *hindsight, uint64_t position);
