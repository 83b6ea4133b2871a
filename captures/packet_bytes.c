#include "captures/packet_bytes.h"

#include "can/link/link.h"
#include "can/link/socketcan.h"

#include <string.h>

#define PCAP_MAGIC 0xA1B2C3D4U

enum {
    PCAP_MAJOR_VERSION = 2,
    PCAP_MINOR_VERSION = 4,
    PCAPNG_MAJOR_VERSION = 1,
    PCAPNG_MINOR_VERSION = 0,
};

static void append_16(GString *bytes, uint16_t value)
{
    g_string_append_len(bytes, (const char *)&value, sizeof value);
}

static void append_32(GString *bytes, uint32_t value)
{
    g_string_append_len(bytes, (const char *)&value, sizeof value);
}

/* Both formats end a record with the captured size, the original size and the packet. */
static void append_packet(GString *bytes, const CanFrame *frame)
{
    uint8_t packet[SOCKETCAN_MAX_BYTES];
    size_t size = socketcan_encode(frame, packet);
    append_32(bytes, (uint32_t)size);
    append_32(bytes, (uint32_t)size);
    g_string_append_len(bytes, (const char *)packet, (gssize)size);
}

void pcap_append_header(GString *bytes)
{
    append_32(bytes, PCAP_MAGIC);
    append_16(bytes, PCAP_MAJOR_VERSION);
    append_16(bytes, PCAP_MINOR_VERSION);
    append_32(bytes, 0); /* two reserved words */
    append_32(bytes, 0);
    append_32(bytes, SOCKETCAN_MAX_BYTES);
    append_32(bytes, PCAP_LINK_SOCKETCAN);
}

void pcap_append_frame(GString *bytes, const CanFrame *frame)
{
    append_32(bytes, (uint32_t)(frame->time_us / SECOND_US));
    append_32(bytes, (uint32_t)(frame->time_us % SECOND_US));
    append_packet(bytes, frame);
}

/* Returns where the block starts, for end_block. */
static size_t begin_block(GString *bytes, uint32_t type)
{
    size_t start = bytes->len;
    append_32(bytes, type);
    append_32(bytes, 0);
    return start;
}

/* A block's size follows its type, and comes again at its end. */
static void end_block(GString *bytes, size_t start)
{
    uint32_t size = (uint32_t)(bytes->len - start + sizeof size);
    memcpy(bytes->str + start + sizeof(uint32_t), &size, sizeof size);
    append_32(bytes, size);
}

static void append_option(GString *bytes, uint16_t code, const char *text)
{
    uint16_t length = (uint16_t)strnlen(text, UINT16_MAX);
    append_16(bytes, code);
    append_16(bytes, length);
    g_string_append_len(bytes, text, length);
    for (size_t padded = length; padded % sizeof(uint32_t) != 0; padded++)
        g_string_append_c(bytes, '\0');
}

void pcapng_append_header(GString *bytes)
{
    size_t start = begin_block(bytes, BLOCK_SECTION);
    append_32(bytes, PCAPNG_BYTE_ORDER_MAGIC);
    append_16(bytes, PCAPNG_MAJOR_VERSION);
    append_16(bytes, PCAPNG_MINOR_VERSION);
    append_32(bytes, UINT32_MAX); /* the section's length, in 64 bits: not given */
    append_32(bytes, UINT32_MAX);
    end_block(bytes, start);
}

void pcapng_append_interface(GString *bytes, const char *name)
{
    size_t start = begin_block(bytes, BLOCK_INTERFACE);
    append_16(bytes, PCAP_LINK_SOCKETCAN);
    append_16(bytes, 0); /* reserved */
    append_32(bytes, SOCKETCAN_MAX_BYTES);
    append_option(bytes, OPTION_INTERFACE_NAME, name);
    append_option(bytes, OPTION_END, "");
    end_block(bytes, start);
}

void pcapng_append_frame(GString *bytes, const CanFrame *frame, uint32_t interface,
                         const char *comment)
{
    size_t start = begin_block(bytes, BLOCK_PACKET);
    append_32(bytes, interface);
    append_32(bytes, (uint32_t)(frame->time_us >> 32));
    append_32(bytes, (uint32_t)frame->time_us);
    append_packet(bytes, frame);
    if (comment) {
        append_option(bytes, OPTION_COMMENT, comment);
        append_option(bytes, OPTION_END, "");
    }
    end_block(bytes, start);
}
