#include "can/link/ethernet.h"

#include "base/bytes.h"
#include "can/link/socketcan.h"

enum {
    ETHERNET_HEADER_BYTES = 14,
    VLAN_TAG_BYTES = 4,
    TYPE_IPV4 = 0x0800,
    TYPE_AVTP = 0x22F0,
    TYPE_VLAN = 0x8100,
    TYPE_IPV6 = 0x86DD,
    TYPE_OUTER_VLAN = 0x88A8,
    TYPE_TECMP = 0x99FE,

    IPV4_HEADER_BYTES = 20,
    IPV4_FRAGMENT_MASK = 0x3FFF,
    IPV6_HEADER_BYTES = 40,
    PROTOCOL_UDP = 17,
    UDP_HEADER_BYTES = 8,
    AVTP_PORT = 17220,
    AVTP_SEQUENCE_BYTES = 4,
};

enum {
    TECMP_HEADER_BYTES = 12,
    TECMP_ENTRY_BYTES = 16,
    TECMP_FRAME_BYTES = 5,
    TECMP_LOGGED = 0x03,
    TECMP_REPLAYED = 0x0A,
    TECMP_CAN = 2,
    TECMP_CAN_FD = 3,
    TECMP_REMOTE_OR_PASSIVE = 0x02,
    TECMP_ERROR = 0x08,
    TECMP_BIT_RATE_SWITCH = 0x10,
};

enum {
    AVTP_TIMED = 0x05,
    AVTP_TIMED_HEADER_BYTES = 24,
    AVTP_UNTIMED = 0x82,
    AVTP_UNTIMED_HEADER_BYTES = 12,
    ACF_CAN = 1,
    ACF_CAN_HEADER_BYTES = 16,
    ACF_BRIEF_CAN = 2,
    ACF_BRIEF_HEADER_BYTES = 8,
    ACF_HAS_TIME = 0x20,
    ACF_REMOTE = 0x10,
    ACF_EXTENDED = 0x08,
    ACF_BIT_RATE_SWITCH = 0x04,
    ACF_FD = 0x02,
    ACF_ERROR_PASSIVE = 0x01,
};

enum {
    CANETH_HEADER_BYTES = 10,
    CANETH_FRAME_BYTES = 15,
};

static const char CANETH_MAGIC[] = "ISO11898\1";

static void add_frame(LinkFrames *frames, BusKey bus, CanFrame frame, uint32_t word,
                      const uint8_t *data, size_t length)
{
    if (frames->count == MAX_PACKET_FRAMES ||
        length > (frame.flags & FRAME_FD ? MAX_PAYLOAD_BYTES : CLASSIC_PAYLOAD_BYTES))
        return;
    socketcan_set_word(&frame, word);
    frame.length = (uint8_t)length;
    frame_set_data(&frame, data, frame.flags & FRAME_REMOTE ? 0 : length);
    if (frame.flags & FRAME_ERROR)
        make_error_frame(&frame);
    frames->all[frames->count++] = (LinkFrame){frame, bus};
}

static void decode_tecmp_entry(const uint8_t *header, const uint8_t *entry, size_t length,
                               LinkFrames *frames)
{
    const uint8_t *body = entry + TECMP_ENTRY_BYTES;
    if (length < TECMP_FRAME_BYTES || body[4] > length - TECMP_FRAME_BYTES)
        return;
    unsigned flags = big_endian_16(entry + 14);
    /* The top two bits of the time are flags. */
    CanFrame frame = {.time_us = (int64_t)(big_endian_64(entry + 4) << 2 >> 2) / 1000};
    uint32_t word = big_endian_32(body) & (ID_EXTENDED | ID_EXTENDED_MASK);
    if (big_endian_16(header + 6) == TECMP_CAN_FD)
        frame.flags = FRAME_FD | (flags & TECMP_BIT_RATE_SWITCH ? FRAME_BIT_RATE_SWITCH : 0) |
                      (flags & TECMP_REMOTE_OR_PASSIVE ? FRAME_ERROR_PASSIVE : 0);
    word |= (flags & TECMP_REMOTE_OR_PASSIVE ? SOCKETCAN_REMOTE : 0) |
            (flags & TECMP_ERROR ? SOCKETCAN_ERROR : 0);
    BusKey bus = {
        .carrier = CARRIER_TECMP, .device = big_endian_16(header), .channel = big_endian_32(entry)};
    add_frame(frames, bus, frame, word, body + TECMP_FRAME_BYTES, body[4]);
}

static void decode_tecmp(const uint8_t *header, size_t size, LinkFrames *frames)
{
    if (size < TECMP_HEADER_BYTES || (header[5] != TECMP_LOGGED && header[5] != TECMP_REPLAYED) ||
        (big_endian_16(header + 6) != TECMP_CAN && big_endian_16(header + 6) != TECMP_CAN_FD))
        return;
    for (size_t at = TECMP_HEADER_BYTES; at + TECMP_ENTRY_BYTES <= size;) {
        size_t length = big_endian_16(header + at + 12);
        if (length > size - at - TECMP_ENTRY_BYTES)
            return;
        decode_tecmp_entry(header, header + at, length, frames);
        at += TECMP_ENTRY_BYTES + length;
    }
}

static void decode_acf(const uint8_t *message, size_t size, uint64_t stream, int64_t time_us,
                       LinkFrames *frames)
{
    unsigned type = message[0] >> 1;
    size_t header_bytes = type == ACF_CAN ? ACF_CAN_HEADER_BYTES : ACF_BRIEF_HEADER_BYTES;
    unsigned flags = message[2];
    size_t padding = flags >> 6;
    if ((type != ACF_CAN && type != ACF_BRIEF_CAN) || size < header_bytes + padding)
        return;
    bool has_time = type == ACF_CAN && flags & ACF_HAS_TIME;
    CanFrame frame = {.time_us = has_time ? (int64_t)(big_endian_64(message + 4) / 1000) : time_us};
    if (flags & ACF_FD)
        frame.flags = FRAME_FD | (flags & ACF_BIT_RATE_SWITCH ? FRAME_BIT_RATE_SWITCH : 0) |
                      (flags & ACF_ERROR_PASSIVE ? FRAME_ERROR_PASSIVE : 0);
    uint32_t word = (big_endian_32(message + header_bytes - 4) & ID_EXTENDED_MASK) |
                    (flags & ACF_EXTENDED ? ID_EXTENDED : 0) |
                    (flags & ACF_REMOTE ? SOCKETCAN_REMOTE : 0);
    BusKey bus = {.carrier = CARRIER_ACF, .device = stream, .channel = message[3] & 0x1FU};
    add_frame(frames, bus, frame, word, message + header_bytes, size - header_bytes - padding);
}

static void decode_avtp(const uint8_t *header, size_t size, int64_t time_us, LinkFrames *frames)
{
    if (size < AVTP_UNTIMED_HEADER_BYTES || (header[0] != AVTP_TIMED && header[0] != AVTP_UNTIMED))
        return;
    size_t at = header[0] == AVTP_TIMED ? AVTP_TIMED_HEADER_BYTES : AVTP_UNTIMED_HEADER_BYTES;
    if (size < at)
        return;
    size_t stated =
        header[0] == AVTP_TIMED ? big_endian_16(header + 20) : big_endian_16(header + 1) & 0x7FFU;
    for (size_t end = MIN(size, at + stated); at + 4 <= end;) {
        size_t length = (size_t)4 * (big_endian_16(header + at) & 0x1FFU);
        if (length == 0 || length > end - at)
            return;
        decode_acf(header + at, length, big_endian_64(header + 4), time_us, frames);
        at += length;
    }
}

static void decode_caneth(const uint8_t *header, size_t size, uint32_t sender, int64_t time_us,
                          LinkFrames *frames)
{
    size_t count = MIN(header[9], (size - CANETH_HEADER_BYTES) / CANETH_FRAME_BYTES);
    for (const uint8_t *at = header + CANETH_HEADER_BYTES; count-- > 0; at += CANETH_FRAME_BYTES) {
        uint32_t word = (little_endian_32(at) & ID_EXTENDED_MASK) | (at[13] ? ID_EXTENDED : 0) |
                        (at[14] ? SOCKETCAN_REMOTE : 0);
        add_frame(frames, (BusKey){.carrier = CARRIER_CANETH, .device = sender},
                  (CanFrame){.time_us = time_us}, word, at + 5, at[4]);
    }
}

/* `sender` is the end of its IP address. */
static void decode_udp(const uint8_t *header, size_t size, uint32_t sender, int64_t time_us,
                       LinkFrames *frames)
{
    if (size < UDP_HEADER_BYTES + CANETH_HEADER_BYTES)
        return;
    const uint8_t *bytes = header + UDP_HEADER_BYTES;
    size -= UDP_HEADER_BYTES;
    if (memcmp(bytes, CANETH_MAGIC, strlen(CANETH_MAGIC)) == 0)
        decode_caneth(bytes, size, sender, time_us, frames);
    else if (big_endian_16(header) == AVTP_PORT || big_endian_16(header + 2) == AVTP_PORT)
        decode_avtp(bytes + AVTP_SEQUENCE_BYTES, size - AVTP_SEQUENCE_BYTES, time_us, frames);
}

void ethernet_decode_payload(unsigned type, const uint8_t *bytes, size_t size, int64_t time_us,
                             LinkFrames *frames)
{
    for (; (type == TYPE_VLAN || type == TYPE_OUTER_VLAN) && size >= VLAN_TAG_BYTES;
         bytes += VLAN_TAG_BYTES, size -= VLAN_TAG_BYTES)
        type = big_endian_16(bytes + 2);
    if (type == TYPE_TECMP) {
        decode_tecmp(bytes, size, frames);
    } else if (type == TYPE_AVTP) {
        decode_avtp(bytes, size, time_us, frames);
    } else if (type == TYPE_IPV4 && size >= IPV4_HEADER_BYTES && bytes[9] == PROTOCOL_UDP &&
               !(big_endian_16(bytes + 6) & IPV4_FRAGMENT_MASK)) {
        size_t header_bytes = MIN((size_t)4 * (bytes[0] & 0xFU), size);
        decode_udp(bytes + header_bytes, size - header_bytes, big_endian_32(bytes + 12), time_us,
                   frames);
    } else if (type == TYPE_IPV6 && size >= IPV6_HEADER_BYTES && bytes[6] == PROTOCOL_UDP) {
        decode_udp(bytes + IPV6_HEADER_BYTES, size - IPV6_HEADER_BYTES, big_endian_32(bytes + 20),
                   time_us, frames);
    }
}

void ethernet_decode(const uint8_t *packet, size_t size, int64_t time_us, LinkFrames *frames)
{
    if (size >= ETHERNET_HEADER_BYTES)
        ethernet_decode_payload(big_endian_16(packet + ETHERNET_HEADER_BYTES - 2),
                                packet + ETHERNET_HEADER_BYTES, size - ETHERNET_HEADER_BYTES,
                                time_us, frames);
}
