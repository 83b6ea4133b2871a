/* Decodes the CAN frames in a captured packet. The scanner and the plugin both use this, so they
 * cannot disagree about what a packet holds. */
#pragma once

#include "can/link/ethernet.h"

typedef enum {
    LINK_NONE,         /* carries no CAN */
    LINK_SOCKETCAN,    /* link type 227 */
    LINK_COOKED,       /* Linux cooked capture, SLL */
    LINK_COOKED_V2,    /* SLL2 */
    LINK_EXPORTED_PDU, /* how Wireshark 4.0 hands over candump and Busmaster logs */
    LINK_ETHERNET,
    LINK_TYPE_COUNT,
} LinkType;

enum {
    PCAP_LINK_ETHERNET = 1,
    PCAP_LINK_COOKED = 113,
    PCAP_LINK_SOCKETCAN = 227,
    PCAP_LINK_EXPORTED_PDU = 252,
    PCAP_LINK_COOKED_V2 = 276,
};

LinkType link_type_from_pcap(int linktype);

/* The same for a wiretap encapsulation. libwiretap exports its mapping in one direction only, so
 * pass wtap_pcap_encap_to_wtap_encap as `from_pcap`. That searches a table: keep the result. */
LinkType link_type_from_wiretap(int encapsulation, int (*from_pcap)(int linktype));

/* A packet's time, truncated to microseconds and clamped to TIME_LIMIT_US. */
int64_t link_time_us(int64_t seconds, int nanoseconds);

typedef struct {
    LinkType link;
    uint32_t interface; /* of the capture */
    uint32_t number;
    int64_t time_us;
    const uint8_t *bytes;
    size_t size;
    bool is_foreign_endian; /* it is from a host of the other byte order, and was not converted */
} Packet;

typedef enum {
    PACKET_OTHER,
    PACKET_FRAMES,
    PACKET_CUT, /* a CAN frame whose end the snap length took */
} PacketKind;

enum {
    REMEMBERED_SENDS = 16
};

/* What one capture's packets have shown so far. Zeroed, it is ready. */
typedef struct {
    /* Older libpcap wrote IDs in the host's byte order. Over 0, they look byte-swapped. */
    int swap_votes;
    uint64_t voters; /* a bit for each hash of an ID */
    bool is_order_fixed;
    int sent_count;
    LinkFrame sent[REMEMBERED_SENDS]; /* whose echoes are still to come */
} LinkDecoder;

static inline bool link_is_swapped(const LinkDecoder *decoder)
{
    return decoder->swap_votes > 0;
}

static inline void link_fix_order(LinkDecoder *decoder, bool is_swapped)
{
    decoder->is_order_fixed = true;
    decoder->swap_votes = is_swapped;
}

/* Takes a capture's packets in order. `frames` is empty unless the result is PACKET_FRAMES. */
PacketKind link_decode(LinkDecoder *decoder, const Packet *packet, LinkFrames *frames);

/* A short way for most packets: a whole SocketCAN frame with nothing around it, once the order is
 * settled. Its bus's key is the packet's interface alone. If false, link_decode() must take it. */
bool link_decode_bare(const LinkDecoder *decoder, const Packet *packet, CanFrame *frame);
