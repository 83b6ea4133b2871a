/* CAN inside Ethernet, as test benches record it: TECMP, IEEE 1722 ACF-CAN and CAN-ETH. */
#pragma once

#include "can/bus.h"

#include <stddef.h>

enum {
    /* More than a packet of 1,500 bytes can hold. */
    MAX_PACKET_FRAMES = 255
};

typedef struct {
    CanFrame frame; /* complete but for its bus */
    BusKey bus;
} LinkFrame;

typedef struct {
    int count;
    LinkFrame all[MAX_PACKET_FRAMES];
} LinkFrames;

/* Adds the packet's frames. `time_us` is for those that have no timestamp of their own. */
void ethernet_decode(const uint8_t *packet, size_t size, int64_t time_us, LinkFrames *frames);

/* The same for what follows an EtherType. */
void ethernet_decode_payload(unsigned type, const uint8_t *bytes, size_t size, int64_t time_us,
                             LinkFrames *frames);
