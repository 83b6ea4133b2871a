#include "can/link/link.h"

#include "base/bytes.h"
#include "can/link/socketcan.h"

enum {
    COOKED_HEADER_BYTES = 16,
    COOKED_PROTOCOL_OFFSET = 14,
    COOKED_HARDWARE_OFFSET = 2,
    COOKED_V2_HEADER_BYTES = 20,
    COOKED_V2_INTERFACE_OFFSET = 4,
    COOKED_V2_HARDWARE_OFFSET = 8,
    COOKED_V2_DIRECTION_OFFSET = 10,
    DIRECTION_OUTGOING = 4,
    HARDWARE_NETLINK = 824,
    PROTOCOL_CAN = 0x000C,
    PROTOCOL_CAN_FD = 0x000D,
};

enum {
    TAG_HEADER_BYTES = 4,
    TAG_END = 0,
    TAG_DISSECTOR_NAME = 12,
};

enum {
    /* A lead that settles the order, so that no attacker's IDs can turn it later. */
    SETTLING_VOTES = 6,
    /* A frame may wait this long for the bus. */
    ECHO_US = 100000,
};

static const struct {
    int linktype;
    LinkType link;
} pcap_links[] = {
    {PCAP_LINK_SOCKETCAN, LINK_SOCKETCAN}, {PCAP_LINK_COOKED, LINK_COOKED},
    {PCAP_LINK_COOKED_V2, LINK_COOKED_V2}, {PCAP_LINK_EXPORTED_PDU, LINK_EXPORTED_PDU},
    {PCAP_LINK_ETHERNET, LINK_ETHERNET},
};

LinkType link_type_from_pcap(int linktype)
{
    for (size_t i = 0; i < G_N_ELEMENTS(pcap_links); i++)
        if (pcap_links[i].linktype == linktype)
            return pcap_links[i].link;
    return LINK_NONE;
}

LinkType link_type_from_wiretap(int encapsulation, int (*from_pcap)(int linktype))
{
    for (size_t i = 0; i < G_N_ELEMENTS(pcap_links); i++)
        if (from_pcap(pcap_links[i].linktype) == encapsulation)
            return pcap_links[i].link;
    return LINK_NONE;
}

int64_t link_time_us(int64_t seconds, int nanoseconds)
{
    const int64_t limit_s = TIME_LIMIT_US / SECOND_US + 1;
    int64_t time_us = CLAMP(seconds, -limit_s, limit_s) * SECOND_US + nanoseconds / 1000;
    return CLAMP(time_us, -TIME_LIMIT_US, TIME_LIMIT_US);
}

/* 2 for a standard ID, 1 for an extended one or an error, 0 for what no driver writes. Few extended
 * IDs look standard when swapped, but many standard ones look extended. */
static int plausibility(uint32_t word)
{
    if (word & ID_EXTENDED)
        return !(word & SOCKETCAN_ERROR);
    if (word & SOCKETCAN_ERROR)
        return word < SOCKETCAN_ERROR + ID_STANDARD_MASK;
    return word & ID_EXTENDED_MASK & ~ID_STANDARD_MASK ? 0 : 2;
}

static uint32_t order_word(LinkDecoder *decoder, uint32_t word)
{
    uint32_t swapped = GUINT32_SWAP_LE_BE(word);
    /* An ID has one vote, however it floods. */
    uint64_t voter = UINT64_C(1) << (word * 2654435761U >> 26);
    if (!decoder->is_order_fixed && !(decoder->voters & voter)) {
        int lead = plausibility(swapped) - plausibility(word);
        decoder->voters |= lead ? voter : 0;
        decoder->swap_votes += (lead > 0) - (lead < 0);
        decoder->is_order_fixed = abs(decoder->swap_votes) == SETTLING_VOTES;
    }
    return link_is_swapped(decoder) ? swapped : word;
}

/* What follows a link's own header. */
typedef struct {
    const uint8_t *bytes;
    size_t size;
    bool is_swapped; /* against this host's order */
    bool known_fd;
    uint32_t interface_index;
} Body;

static PacketKind decode_body(LinkDecoder *decoder, const Packet *packet, Body body,
                              LinkFrames *frames)
{
    if (body.size < SOCKETCAN_HEADER_BYTES)
        return PACKET_CUT;
    uint32_t word = host_endian_32(body.bytes);
    word = order_word(decoder, body.is_swapped ? GUINT32_SWAP_LE_BE(word) : word);
    LinkFrame *only = &frames->all[0];
    SocketcanKind kind = socketcan_decode(body.bytes, body.size, word, body.known_fd, &only->frame);
    if (kind != SOCKETCAN_FRAME)
        return kind == SOCKETCAN_CUT ? PACKET_CUT : PACKET_OTHER;
    only->frame.time_us = packet->time_us;
    only->bus = (BusKey){packet->interface, .channel = body.interface_index};
    frames->count = 1;
    return PACKET_FRAMES;
}

static bool is_echo(LinkDecoder *decoder, const LinkFrame *seen, bool is_outgoing)
{
    if (is_outgoing) {
        decoder->sent[decoder->sent_count++ % REMEMBERED_SENDS] = *seen;
        decoder->sent_count -= decoder->sent_count == 2 * REMEMBERED_SENDS ? REMEMBERED_SENDS : 0;
        return false;
    }
    for (int i = 0; i < MIN(decoder->sent_count, REMEMBERED_SENDS); i++) {
        LinkFrame *sent = &decoder->sent[i];
        if (sent->bus.capture_interface == seen->bus.capture_interface &&
            sent->bus.channel == seen->bus.channel &&
            frames_are_alike(&sent->frame, &seen->frame) &&
            llabs(seen->frame.time_us - sent->frame.time_us) < ECHO_US) {
            sent->frame.length = UINT8_MAX;
            return true;
        }
    }
    return false;
}

static PacketKind decode_cooked(LinkDecoder *decoder, const Packet *packet, LinkFrames *frames)
{
    const uint8_t *header = packet->bytes;
    bool is_v2 = packet->link == LINK_COOKED_V2;
    size_t header_bytes = is_v2 ? COOKED_V2_HEADER_BYTES : COOKED_HEADER_BYTES;
    /* Netlink numbers its own families in the protocol field. */
    if (packet->size < header_bytes ||
        big_endian_16(header + (is_v2 ? COOKED_V2_HARDWARE_OFFSET : COOKED_HARDWARE_OFFSET)) ==
            HARDWARE_NETLINK)
        return PACKET_OTHER;
    uint16_t protocol = big_endian_16(is_v2 ? header : header + COOKED_PROTOCOL_OFFSET);
    Body body = {header + header_bytes, packet->size - header_bytes, packet->is_foreign_endian,
                 protocol == PROTOCOL_CAN_FD,
                 is_v2 ? big_endian_32(header + COOKED_V2_INTERFACE_OFFSET) : 0};
    if (protocol != PROTOCOL_CAN && protocol != PROTOCOL_CAN_FD) {
        ethernet_decode_payload(protocol, body.bytes, body.size, packet->time_us, frames);
        return frames->count > 0 ? PACKET_FRAMES : PACKET_OTHER;
    }
    PacketKind kind = decode_body(decoder, packet, body, frames);
    bool is_outgoing = header[is_v2 ? COOKED_V2_DIRECTION_OFFSET : 1] == DIRECTION_OUTGOING;
    if (kind == PACKET_FRAMES && is_echo(decoder, frames->all, is_outgoing))
        frames->all[0].frame.flags |= FRAME_ECHO;
    return kind;
}

/* A tag's text is padded with zeros, or not terminated at all. */
static bool tag_is(const uint8_t *value, size_t size, const char *text)
{
    size_t length = strlen(text);
    return strnlen((const char *)value, size) == length && memcmp(value, text, length) == 0;
}

static PacketKind decode_exported_pdu(LinkDecoder *decoder, const Packet *whole, LinkFrames *frames)
{
    const uint8_t *packet = whole->bytes;
    size_t size = whole->size;
    bool host_endian = false;
    bool big_endian = false;
    bool fd = false;
    while (size >= TAG_HEADER_BYTES) {
        uint16_t tag = big_endian_16(packet);
        size_t length = big_endian_16(packet + 2);
        const uint8_t *value = packet + TAG_HEADER_BYTES;
        if (length > size - TAG_HEADER_BYTES)
            return PACKET_OTHER;
        packet = value + length;
        size -= TAG_HEADER_BYTES + length;

        if (tag == TAG_END)
            return host_endian || big_endian || fd
                       ? decode_body(decoder, whole,
                                     (Body){packet, size,
                                            big_endian && G_BYTE_ORDER == G_LITTLE_ENDIAN,
                                            .known_fd = fd},
                                     frames)
                       : PACKET_OTHER;
        if (tag == TAG_DISSECTOR_NAME) {
            host_endian = tag_is(value, length, "can-hostendian");
            big_endian = tag_is(value, length, "can-bigendian");
            fd = tag_is(value, length, "canfd");
        }
    }
    return PACKET_OTHER;
}

static PacketKind decode(LinkDecoder *decoder, const Packet *packet, LinkFrames *frames)
{
    switch (packet->link) {
    case LINK_SOCKETCAN:
        return decode_body(
            decoder, packet,
            (Body){packet->bytes, packet->size, .is_swapped = G_BYTE_ORDER == G_LITTLE_ENDIAN},
            frames);
    case LINK_COOKED:
    case LINK_COOKED_V2:
        return decode_cooked(decoder, packet, frames);
    case LINK_EXPORTED_PDU:
        return decode_exported_pdu(decoder, packet, frames);
    case LINK_ETHERNET:
        ethernet_decode(packet->bytes, packet->size, packet->time_us, frames);
        return frames->count > 0 ? PACKET_FRAMES : PACKET_OTHER;
    default:
        return PACKET_OTHER;
    }
}

PacketKind link_decode(LinkDecoder *decoder, const Packet *packet, LinkFrames *frames)
{
    frames->count = 0;
    PacketKind kind = decode(decoder, packet, frames);
    for (int i = 0; i < frames->count; i++) {
        frames->all[i].frame.number = packet->number;
        frames->all[i].bus.capture_interface = packet->interface;
    }
    return kind;
}

G_ALWAYS_INLINE inline bool link_decode_bare(const LinkDecoder *decoder, const Packet *packet,
                                             CanFrame *frame)
{
    if (packet->link != LINK_SOCKETCAN || !decoder->is_order_fixed ||
        packet->size < SOCKETCAN_HEADER_BYTES)
        return false;
    uint32_t word =
        link_is_swapped(decoder) ? little_endian_32(packet->bytes) : big_endian_32(packet->bytes);
    frame->time_us = packet->time_us;
    frame->number = packet->number;
    return socketcan_decode(packet->bytes, packet->size, word, false, frame) == SOCKETCAN_FRAME;
}
