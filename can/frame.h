/* One frame of a CAN or CAN FD bus, as every layer sees it. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#define MILLISECOND_US INT64_C(1000)
#define SECOND_US INT64_C(1000000)

/* Readers keep times within this of zero, so that no sum or difference of a few overflows. */
#define TIME_LIMIT_US (INT64_C(1) << 58)

enum {
    CLASSIC_PAYLOAD_BYTES = 8,
    MAX_PAYLOAD_BYTES = 64,
    MAX_BUSES = 256,
};

/* An 11-bit identifier, or a 29-bit one with ID_EXTENDED set: the two kinds never compare equal. */
typedef uint32_t CanId;

#define ID_EXTENDED 0x80000000U
#define ID_STANDARD_MASK 0x7FFU
#define ID_EXTENDED_MASK 0x1FFFFFFFU

typedef enum {
    FRAME_REMOTE = 1 << 0, /* `length` is the length asked for; there is no data */
    FRAME_ERROR = 1 << 1,  /* `id` and `data` hold SocketCAN's error class and details */
    FRAME_FD = 1 << 2,
    FRAME_BIT_RATE_SWITCH = 1 << 3,
    FRAME_ERROR_PASSIVE = 1 << 4,
    FRAME_REPLY = 1 << 5,           /* answers a remote frame; set by the engine, on its own copy */
    FRAME_LABELLED_FORGED = 1 << 6, /* by the capture's own label; no detector may read it */
    FRAME_OTHER_PRIORITY = 1 << 7,  /* J1939; the engine gave its own copy the usual priority */
    FRAME_ECHO = 1 << 8,            /* the second copy of one that the capturing host sent */
} FrameFlags;

typedef struct {
    int64_t time_us;
    uint32_t number; /* Wireshark's frame number, from 1 */
    CanId id;
    uint16_t flags; /* FrameFlags */
    uint8_t bus;    /* buses are numbered from 0, in the order they first carry a frame */
    uint8_t length;
    uint8_t data[MAX_PAYLOAD_BYTES]; /* zero past `length` */
} CanFrame;

/* Whether the sender chose when to send it: a data frame that nobody asked for. */
static inline bool frame_is_unprompted(const CanFrame *frame)
{
    return !(frame->flags & (FRAME_REMOTE | FRAME_REPLY));
}

/* Whether they were the same on the wire. */
static inline bool frames_are_alike(const CanFrame *a, const CanFrame *b)
{
    return a->id == b->id && a->length == b->length && !((a->flags ^ b->flags) & FRAME_REMOTE) &&
           memcmp(a->data, b->data, a->length) == 0;
}

/* Fills all of `data`, and leaves `length` alone. */
static inline void frame_set_data(CanFrame *frame, const uint8_t *bytes, size_t count)
{
    /* A copy of a small constant size is one instruction. For one of 64 bytes, GCC may choose a
     * string instruction that is slow to start. */
    const uint8_t zeros[16] = {0};
#pragma GCC unroll 4
    for (size_t at = 0; at < sizeof frame->data; at += sizeof zeros)
        memcpy(frame->data + at, zeros, sizeof zeros);
    if (count == CLASSIC_PAYLOAD_BYTES)
        memcpy(frame->data, bytes, CLASSIC_PAYLOAD_BYTES);
    else
        memcpy(frame->data, bytes, count);
}

/* The bytes that a length code of 0 to 15 stands for. On a classic bus, any over 8 means 8. */
static inline uint8_t length_of_code(unsigned code, bool is_fd)
{
    static const uint8_t FD_LENGTHS[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 12, 16, 20, 24, 32, 48, 64};
    return is_fd ? FD_LENGTHS[code & 0xF] : (uint8_t)MIN(code, CLASSIC_PAYLOAD_BYTES);
}

static inline GArray *frames_new(void)
{
    return g_array_new(FALSE, FALSE, sizeof(CanFrame));
}

/* Short text returned by value, for use inside one printf call: id_text(id).text */
typedef struct {
    char text[24];
} ShortText;

/* "0x316", or "0x18FEF100" with all eight digits if extended. */
ShortText id_text(CanId id);

/* Reads hexadecimal, with or without "0x". More than three digits, or over 0x7FF, is extended. */
bool id_parse(const char *text, CanId *id);

/* The identifier as it competes in arbitration: the lower value wins the bus. */
uint32_t id_priority(CanId id);

/* "250 us", "0.9 ms", "12 ms", "1.5 s". */
ShortText duration_text(double duration_us);
