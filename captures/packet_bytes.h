/* The bytes of pcap and pcapng files of SocketCAN packets, in this host's byte order, with times
 * in microseconds. */
#pragma once

#include "can/frame.h"

/* A pcap record holds its seconds in 32 bits. Neither format holds a negative time. */
#define PCAP_LATEST_US ((INT64_C(1) << 32) * SECOND_US - 1)

#define PCAPNG_BYTE_ORDER_MAGIC 0x1A2B3C4DU

/* pcapng's blocks and options. */
enum {
    BLOCK_INTERFACE = 1,
    BLOCK_OLD_PACKET = 2,
    BLOCK_SIMPLE_PACKET = 3,
    BLOCK_PACKET = 6,
    BLOCK_JOURNAL_ENTRY = 9,
    BLOCK_CUSTOM = 0xBAD,
    BLOCK_SECTION = 0x0A0D0D0A,
    BLOCK_CUSTOM_NOT_COPIED = 0x40000BAD,
    OPTION_END = 0,
    OPTION_COMMENT = 1,
    OPTION_INTERFACE_NAME = 2,
    OPTION_TIME_RESOLUTION = 9,
    OPTION_TIME_OFFSET = 14,
};

void pcap_append_header(GString *bytes);
void pcap_append_frame(GString *bytes, const CanFrame *frame);

void pcapng_append_header(GString *bytes);
/* Interfaces are numbered from 0, in the order they are appended. */
void pcapng_append_interface(GString *bytes, const char *name);
/* `comment` may be NULL. */
void pcapng_append_frame(GString *bytes, const CanFrame *frame, uint32_t interface,
                         const char *comment);
