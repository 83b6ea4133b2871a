/* J1939-21's transport protocol: connections, and broadcasts of long messages. */
#pragma once

#include "detectors/j1939/breach.h"

enum {
    MAX_TRANSFERS = 64
};

typedef struct {
    bool is_open;
    unsigned sender, receiver, group;
    int packets;  /* that were announced */
    int sequence; /* of the latest packet */
    int cleared;  /* the highest that has been cleared to send */
    int repeats;  /* clear-to-sends that asked for nothing new */
    int64_t progress_us, last_us;
    int overlaps;
    int64_t overlap_us;
} Transfer;

/* Zeroed, it is ready. */
typedef struct {
    Transfer transfers[MAX_TRANSFERS];
} Transport;

/* Takes the frames of J1939_TRANSPORT_CONTROL and J1939_TRANSPORT_DATA. */
void transport_see(Transport *transport, const CanFrame *frame, Breach *breach);
