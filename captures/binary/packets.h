/* What the sources of packets share: from packets to frames, numbered as Wireshark numbers them. */
#pragma once

#include "can/link/link.h"
#include "captures/source.h"

typedef struct PacketSource PacketSource;

/* The first member of each kind's own structure. Zeroed but for the first three, it is ready. */
struct PacketSource {
    Source source; /* whose `next` calls packet_source_next() */
    CaptureStatus *status;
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

/* False at the end, and on an error. `packet` comes with the number of the last. */
typedef bool PacketReader(PacketSource *packets, Packet *packet, GError **error);

/* Any packet's frames go through `frames`: these fill it, and take the next from it. */
void packet_source_decode(PacketSource *packets, Packet packet);
bool packet_source_take(PacketSource *packets, CanFrame *frame, GError **error);

/* It is inline so that each kind's `read` is too. */
static inline size_t packet_source_next(PacketSource *packets, PacketReader *read, CanFrame *frames,
                                        size_t room, GError **error)
{
    CanFrame *frame = frames;
    Packet packet = {.number = packets->number};
    uint32_t interface = 0;
    int bus = -1; /* of that interface */
    while (frame < frames + room) {
        if (G_UNLIKELY(packets->given < packets->frames.count)) {
            if (!packet_source_take(packets, frame, error))
                break;
            frame++;
            continue;
        }
        if (!read(packets, &packet, error))
            break;
        if (G_UNLIKELY(bus < 0 || packet.interface != interface)) {
            interface = packet.interface;
            bus = bus_keys_find(&packets->buses, (BusKey){.capture_interface = interface});
        }
        if (G_LIKELY(bus >= 0 && link_decode_bare(&packets->decoder, &packet, frame)))
            frame++->bus = (uint8_t)bus;
        else
            packet_source_decode(packets, packet);
    }
    packets->number = packet.number;
    return (size_t)(frame - frames);
}
