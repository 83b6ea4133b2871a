/* What the sources of packets share: from packets to frames, numbered as Wireshark numbers them. */
#pragma once

#include "can/link/link.h"
#include "captures/source.h"

typedef struct PacketSource PacketSource;

/* The first member of each kind's own structure. Zeroed but for the first four, it is ready. */
struct PacketSource {
    Source source; /* whose `next` is packet_source_next() */
    CaptureStatus *status;
    /* False at the end, and on an error. It has set `packet->number` to that of the last. */
    bool (*read)(PacketSource *packets, Packet *packet, GError **error);
    /* Optional. NULL if the capture gives none. */
    const char *(*interface_name)(PacketSource *packets, BusKey key);

    uint32_t number;
    LinkDecoder decoder;
    bool told_of_swap;
    BusKeys buses;
    int given; /* of `frames` */
    LinkFrames frames;
};

enum {
    /* libpcap's own limit. */
    MAX_PACKET_BYTES = 1 << 18
};

bool packet_source_next(Source *source, CanFrame *frame, GError **error);
