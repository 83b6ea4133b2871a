/* J1939-81's address claims. Of two nodes that claim one address, the lower NAME keeps it. */
#pragma once

#include "can/j1939.h"
#include "detectors/j1939/breach.h"

typedef struct {
    bool has_sent, has_name;
    int64_t first_us, last_us; /* of its unbroken run of messages */
    uint64_t name;

    /* The latest claim that came unasked while it was at work. */
    bool is_contested;
    CanId claim_id;
    uint64_t rival;
    int64_t contested_us;
} Address;

/* Zeroed, it is ready. */
typedef struct {
    Address addresses[J1939_ADDRESSES];
    int contested;
    bool was_asked;
    int64_t asked_us; /* for every node's claim */
    /* The latest node to have been moved from its address, by whom, and how often in a row. */
    uint64_t moved_name, mover_name;
    int moves;
    int64_t moved_us;
} Claims;

/* Takes every frame with a 29-bit ID. */
void claims_see(Claims *claims, const CanFrame *frame, Breach *breach);
