/* SAE J1939, and NMEA 2000 which is built on it: identifiers and the network's own messages. */
#pragma once

#include "can/bit_field.h"
#include "can/frame.h"

enum {
    J1939_ACKNOWLEDGEMENT = 0xE800,
    J1939_REQUEST = 0xEA00,
    J1939_TRANSPORT_DATA = 0xEB00,
    J1939_TRANSPORT_CONTROL = 0xEC00,
    J1939_ADDRESS_CLAIM = 0xEE00,

    J1939_NO_ADDRESS = 0xFE,
    J1939_EVERYONE = 0xFF,
    J1939_ADDRESSES = 256,
    J1939_PACKET_BYTES = 7,
    J1939_PRIORITY_MASK = 0x1C000000,
    /* So many different broadcasts make a bus a J1939 bus. */
    J1939_TELLING_BROADCASTS = 3,
};

/* The first byte of J1939_TRANSPORT_CONTROL. */
enum {
    TRANSPORT_REQUEST_TO_SEND = 0x10,
    TRANSPORT_CLEAR_TO_SEND = 0x11,
    TRANSPORT_END = 0x13,
    TRANSPORT_BROADCAST = 0x20,
    TRANSPORT_ABORT = 0xFF,
};

static inline unsigned j1939_source(CanId id)
{
    return id & 0xFF;
}

/* Broadcast groups use the byte that otherwise holds the destination. */
static inline bool j1939_is_broadcast(CanId id)
{
    return (id >> 16 & 0xFF) >= 0xF0;
}

static inline unsigned j1939_destination(CanId id)
{
    return j1939_is_broadcast(id) ? J1939_EVERYONE : id >> 8 & 0xFF;
}

/* The parameter group number. */
static inline unsigned j1939_group(CanId id)
{
    return id >> 8 & (j1939_is_broadcast(id) ? 0x3FFFF : 0x3FF00);
}

/* NMEA 2000 uses the second data page; no protocol uses the third or fourth. */
static inline bool j1939_is_telling(CanId id)
{
    return id & ID_EXTENDED && j1939_is_broadcast(id) && j1939_group(id) < 1U << 17;
}

/* Acknowledgements, requests, transport and address claims, which any node may send. */
static inline bool j1939_is_network_service(CanId id)
{
    return j1939_group(id) >= J1939_ACKNOWLEDGEMENT && j1939_group(id) <= J1939_ADDRESS_CLAIM;
}

/* The group that three bytes of a request or of a transport message name. */
static inline unsigned j1939_named_group(const uint8_t *bytes)
{
    return bytes[0] | (unsigned)bytes[1] << 8 | (unsigned)bytes[2] << 16;
}

/* Of a group with no destination, `destination` is ignored. */
CanId j1939_id(unsigned priority, unsigned group, unsigned destination, unsigned source);

/* A frame of eight bytes, the first of them the lowest of `payload`. */
CanFrame j1939_frame(CanId id, uint64_t payload);

/* The payload of a request to send, or of a broadcast's announcement, for full packets. */
uint64_t j1939_announcement(unsigned control, unsigned packets, unsigned group);

/* "PGN 61444 (EEC1)", or "PGN 65280" for one that is not among the commonest. */
ShortText j1939_group_text(unsigned group);

/* "error" or "not available", if the parameter that holds this field has that code; or NULL. */
const char *j1939_code_name(BitField field, const CanFrame *frame);
