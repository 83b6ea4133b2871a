/* Finds a multiplexed payload from the data: one whose bytes mean something else for each value of
 * a selector. */
#pragma once

#include "can/bit_field.h"
#include "can/frame.h"

enum {
    MAX_SELECTOR_BITS = 4
};

typedef struct {
    BitField selector;                /* of length 0 if the payload is not multiplexed */
    bool selected[MAX_PAYLOAD_BYTES]; /* the bytes that depend on it */
} Multiplex;

/* `frames` are the CanFrames of one ID, in order, all of that length. */
Multiplex multiplex_find(const GPtrArray *frames, int length);
