#include "captures/binary/pcap.h"

#include "base/bytes.h"
#include "base/error.h"
#include "captures/binary/packets.h"

enum {
    FILE_HEADER_BYTES = 24,
    RECORD_HEADER_BYTES = 16,
    LINK_OFFSET = 20,
    LINK_MASK = 0xFFFF,
};

typedef struct {
    const char *magic; /* as a big-endian host writes it */
    uint32_t ticks_per_us;
    uint8_t extra_bytes; /* in the header of a record */
} Variant;

static const Variant VARIANTS[] = {
    {"\xA1\xB2\xC3\xD4", 1, 0}, {"\xA1\xB2\x3C\x4D", 1000, 0}, {"\xA1\xB2\xCD\x34", 1, 8}};

typedef struct {
    PacketSource packets;
    ByteStream *stream;
    Variant variant;
    bool big_endian;
    LinkType link;
} Pcap;

static const Variant *variant_of(ByteStream *stream, bool *big_endian)
{
    for (const Variant *each = VARIANTS; each < VARIANTS + G_N_ELEMENTS(VARIANTS); each++) {
        const char reversed[] = {each->magic[3], each->magic[2], each->magic[1], each->magic[0]};
        *big_endian = byte_stream_starts_with(stream, each->magic, sizeof reversed);
        if (*big_endian || byte_stream_starts_with(stream, reversed, sizeof reversed))
            return each;
    }
    return NULL;
}

bool pcap_is_in(ByteStream *stream)
{
    return variant_of(stream, &(bool){false}) != NULL;
}

static uint32_t word_at(const Pcap *pcap, const uint8_t *bytes)
{
    return pcap->big_endian ? big_endian_32(bytes) : little_endian_32(bytes);
}

static bool read_packet(PacketSource *packets, Packet *packet, GError **error)
{
    Pcap *pcap = (Pcap *)packets;
    size_t header_bytes = RECORD_HEADER_BYTES + (size_t)pcap->variant.extra_bytes;
    const uint8_t *record = byte_stream_peek(pcap->stream, header_bytes);
    packet->number++;
    packet->size = record ? word_at(pcap, record + 8) : 0;
    if (packet->size > MAX_PACKET_BYTES)
        return fail(error, "frame %u: the file is damaged: it claims a packet of %zu bytes",
                    packet->number, packet->size);
    record = byte_stream_take(pcap->stream, header_bytes + packet->size);
    if (!record)
        return status_end(packets->status, pcap->stream, error);
    uint32_t ticks = word_at(pcap, record + 4);
    packet->time_us = word_at(pcap, record) * SECOND_US +
                      (pcap->variant.ticks_per_us == 1 ? ticks : ticks / 1000);
    packet->link = pcap->link;
    packet->bytes = record + header_bytes;
    packet->is_foreign_endian = pcap->big_endian != (G_BYTE_ORDER == G_BIG_ENDIAN);
    return true;
}

static size_t next_frames(Source *source, CanFrame *frames, size_t room, GError **error)
{
    return packet_source_next((PacketSource *)source, read_packet, frames, room, error);
}

static void pcap_free(Source *source)
{
    byte_stream_free(((Pcap *)source)->stream);
    g_free(source);
}

Source *pcap_source_open(CaptureStatus *status, ByteStream *stream, GError **error)
{
    Pcap *pcap = g_new(Pcap, 1);
    *pcap = (Pcap){{{next_frames, .free = pcap_free}, .status = status}, .stream = stream};
    pcap->variant = *variant_of(stream, &pcap->big_endian);
    const uint8_t *header = byte_stream_take(stream, FILE_HEADER_BYTES);
    if (!header) {
        fail(error, "is cut short in its header");
        pcap_free(&pcap->packets.source);
        return NULL;
    }
    pcap->link = link_type_from_pcap((int)(word_at(pcap, header + LINK_OFFSET) & LINK_MASK));
    return &pcap->packets.source;
}
