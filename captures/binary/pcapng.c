#include "captures/binary/pcapng.h"

#include "base/bytes.h"
#include "base/error.h"
#include "captures/binary/packets.h"
#include "captures/packet_bytes.h"

#include <math.h>

enum {
    /* A type and a length before the body, and the length again after it. */
    BLOCK_HEAD_BYTES = 8,
    EMPTY_BLOCK_BYTES = 12,
    INTERFACE_FIELDS_BYTES = 8,
    PACKET_FIELDS_BYTES = 20,
    MAX_BLOCK_BYTES = 4 * MAX_PACKET_BYTES,
    MAX_INTERFACES = 65536,
    MAX_NAME_BYTES = 255,
    BINARY_RESOLUTION = 0x80,
    MICROSECONDS = 6,
};

typedef struct {
    LinkType link;
    uint8_t resolution;
    int64_t offset_s;
    char name[MAX_NAME_BYTES + 1];
} Interface;

typedef struct {
    PacketSource packets;
    ByteStream *stream;
    bool big_endian;
    int sections;
    bool told_of_sections;
    GArray *interfaces; /* of this section */
} Pcapng;

bool pcapng_is_in(ByteStream *stream)
{
    return byte_stream_starts_with(stream, "\n\r\r\n", 4) && byte_stream_peek(stream, 12) &&
           (little_endian_32(byte_stream_peek(stream, 12) + 8) == PCAPNG_BYTE_ORDER_MAGIC ||
            big_endian_32(byte_stream_peek(stream, 12) + 8) == PCAPNG_BYTE_ORDER_MAGIC);
}

static uint32_t half_at(const Pcapng *file, const uint8_t *bytes)
{
    return file->big_endian ? big_endian_16(bytes) : little_endian_16(bytes);
}

static uint32_t word_at(const Pcapng *file, const uint8_t *bytes)
{
    return file->big_endian ? big_endian_32(bytes) : little_endian_32(bytes);
}

static bool add_interface(Pcapng *file, const uint8_t *body, size_t size)
{
    if (size < INTERFACE_FIELDS_BYTES || file->interfaces->len == MAX_INTERFACES)
        return false;
    Interface interface = {link_type_from_pcap((int)half_at(file, body)),
                           .resolution = MICROSECONDS};
    for (size_t at = INTERFACE_FIELDS_BYTES; at + 4 <= size;) {
        uint32_t code = half_at(file, body + at);
        size_t length = half_at(file, body + at + 2);
        const uint8_t *value = body + at + 4;
        if (code == OPTION_END || length > size - at - 4)
            break;
        if (code == OPTION_INTERFACE_NAME)
            memcpy(interface.name, value, MIN(length, MAX_NAME_BYTES));
        else if (code == OPTION_TIME_RESOLUTION && length == 1)
            interface.resolution = *value;
        else if (code == OPTION_TIME_OFFSET && length == sizeof(int64_t))
            interface.offset_s =
                (int64_t)(file->big_endian ? big_endian_64(value) : little_endian_64(value));
        at += 4 + (length + 3) / 4 * 4;
    }
    g_array_append_val(file->interfaces, interface);
    return true;
}

static int64_t time_of(const Interface *interface, uint64_t ticks)
{
    const uint64_t limit_us = TIME_LIMIT_US;
    int digits = interface->resolution;
    if (digits & BINARY_RESOLUTION) {
        ticks = (uint64_t)fminl(ldexpl(ticks, BINARY_RESOLUTION - digits) * SECOND_US, limit_us);
        digits = MICROSECONDS;
    }
    for (; digits > MICROSECONDS; digits--)
        ticks /= 10;
    for (; digits < MICROSECONDS; digits++)
        ticks = MIN(ticks, limit_us) * 10;
    int64_t time_us = (int64_t)MIN(ticks, limit_us);
    return interface->offset_s ? MIN(time_us + link_time_us(interface->offset_s, 0), TIME_LIMIT_US)
                               : time_us;
}

static bool read_body(Pcapng *file, uint32_t type, const uint8_t *body, size_t size, Packet *packet)
{
    bool is_simple = type == BLOCK_SIMPLE_PACKET;
    size_t fields_bytes = is_simple ? sizeof(uint32_t) : PACKET_FIELDS_BYTES;
    if (size < fields_bytes)
        return false;
    packet->interface = is_simple              ? 0
                        : type == BLOCK_PACKET ? word_at(file, body)
                                               : half_at(file, body);
    packet->bytes = body + fields_bytes;
    packet->size =
        is_simple ? MIN(word_at(file, body), size - fields_bytes) : word_at(file, body + 12);
    if (packet->interface >= file->interfaces->len || packet->size > size - fields_bytes)
        return false;
    const Interface *interface = &g_array_index(file->interfaces, Interface, packet->interface);
    packet->link = interface->link;
    packet->is_foreign_endian = file->big_endian != (G_BYTE_ORDER == G_BIG_ENDIAN);
    packet->time_us =
        is_simple
            ? 0
            : time_of(interface, (uint64_t)word_at(file, body + 4) << 32 | word_at(file, body + 8));
    return true;
}

/* Each section numbers its interfaces anew. Wireshark shows the plugin only that number, and so the
 * scanner too takes equal numbers for one bus. */
static void warn_of_sections(Pcapng *file, uint32_t number)
{
    if (file->sections < 2 || file->told_of_sections)
        return;
    file->told_of_sections = true;
    status_warn(file->packets.status,
                "frame %u is in another section, whose interfaces are taken for the first "
                "section's, in order",
                number);
}

/* Wireshark lists these as frames too. */
static bool is_numbered(uint32_t type)
{
    return type == BLOCK_JOURNAL_ENTRY || type == BLOCK_CUSTOM || type == BLOCK_CUSTOM_NOT_COPIED;
}

static bool read_packet(PacketSource *packets, Packet *packet, GError **error)
{
    Pcapng *file = (Pcapng *)packets;
    for (const uint8_t *block; (block = byte_stream_peek(file->stream, EMPTY_BLOCK_BYTES));) {
        uint32_t type = word_at(file, block);
        if (type == BLOCK_SECTION) {
            file->big_endian = big_endian_32(block + BLOCK_HEAD_BYTES) == PCAPNG_BYTE_ORDER_MAGIC;
            file->sections++;
            g_array_set_size(file->interfaces, 0);
        }
        size_t size = word_at(file, block + 4);
        bool is_packet =
            type == BLOCK_PACKET || type == BLOCK_SIMPLE_PACKET || type == BLOCK_OLD_PACKET;
        bool is_read = is_packet || type == BLOCK_INTERFACE;
        bool is_sound = size >= EMPTY_BLOCK_BYTES && (!is_read || size <= MAX_BLOCK_BYTES);
        if (is_sound && !is_read) {
            packet->number += is_numbered(type);
            packets->status->cut_short |= !byte_stream_skip(file->stream, size);
            continue;
        }
        if (is_sound && !(block = byte_stream_take(file->stream, size)))
            break;
        const uint8_t *body = block + BLOCK_HEAD_BYTES;
        if (!is_sound || word_at(file, block + size - 4) != size ||
            !(is_packet ? read_body(file, type, body, size - EMPTY_BLOCK_BYTES, packet)
                        : add_interface(file, body, size - EMPTY_BLOCK_BYTES)))
            return fail(error,
                        "frame %u: the file is damaged: a block of type %u is not well formed",
                        packet->number + 1, type);
        if (is_packet) {
            warn_of_sections(file, ++packet->number);
            return true;
        }
    }
    return status_end(packets->status, file->stream, error);
}

static size_t next_frames(Source *source, CanFrame *frames, size_t room, GError **error)
{
    return packet_source_next((PacketSource *)source, read_packet, frames, room, error);
}

static const char *interface_name(PacketSource *packets, BusKey key)
{
    const char *name =
        g_array_index(((Pcapng *)packets)->interfaces, Interface, key.capture_interface).name;
    return *name ? name : NULL;
}

static void pcapng_free(Source *source)
{
    byte_stream_free(((Pcapng *)source)->stream);
    g_array_unref(((Pcapng *)source)->interfaces);
    g_free(source);
}

Source *pcapng_source_open(CaptureStatus *status, ByteStream *stream)
{
    Pcapng *file = g_new(Pcapng, 1);
    *file = (Pcapng){{{next_frames, .free = pcapng_free}, status, .interface_name = interface_name},
                     stream,
                     .interfaces = g_array_new(FALSE, FALSE, sizeof(Interface))};
    return &file->packets.source;
}
