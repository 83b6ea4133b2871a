#include "can/link/socketcan.h"

#include "base/bytes.h"

enum {
    LENGTH_OFFSET = 4,
    FD_FLAGS_OFFSET = 5,
    RESERVED_OFFSET = 6,
    DATA_OFFSET = 8,
    XL_MARK = 0x80, /* in the byte that otherwise holds the length */
    FD_BIT_RATE_SWITCH = 0x01,
    FD_ERROR_PASSIVE = 0x02,
    FD_MARK = 0x04,
    BUS_ERROR = 0x80,
};

void socketcan_set_word(CanFrame *frame, uint32_t word)
{
    if (word & SOCKETCAN_ERROR) {
        frame->flags |= FRAME_ERROR;
        frame->id = word & ID_EXTENDED_MASK;
        return;
    }
    frame->id = word & (word & ID_EXTENDED ? ID_EXTENDED | ID_EXTENDED_MASK : ID_STANDARD_MASK);
    if (word & SOCKETCAN_REMOTE && !(frame->flags & FRAME_FD))
        frame->flags |= FRAME_REMOTE;
}

uint32_t socketcan_word(const CanFrame *frame)
{
    if (frame->flags & FRAME_ERROR)
        return (frame->id & ID_EXTENDED_MASK) | SOCKETCAN_ERROR;
    return frame->id | (frame->flags & FRAME_REMOTE ? SOCKETCAN_REMOTE : 0);
}

uint8_t socketcan_flags_from_fd(uint8_t fd_flags)
{
    return (uint8_t)(FRAME_FD | (fd_flags & FD_BIT_RATE_SWITCH ? FRAME_BIT_RATE_SWITCH : 0) |
                     (fd_flags & FD_ERROR_PASSIVE ? FRAME_ERROR_PASSIVE : 0));
}

uint8_t socketcan_fd_flags(const CanFrame *frame)
{
    return (uint8_t)((frame->flags & FRAME_BIT_RATE_SWITCH ? FD_BIT_RATE_SWITCH : 0) |
                     (frame->flags & FRAME_ERROR_PASSIVE ? FD_ERROR_PASSIVE : 0));
}

void make_error_frame(CanFrame *frame)
{
    *frame = (CanFrame){.time_us = frame->time_us, .length = CLASSIC_PAYLOAD_BYTES};
    socketcan_set_word(frame, SOCKETCAN_ERROR | BUS_ERROR);
}

/* Old kernels left the padding of a classic frame uninitialised, so the mark counts only among
 * clean bytes. Writers older than the mark show FD by size alone. */
static bool looks_like_fd(const uint8_t *packet, size_t size)
{
    if (size > DATA_OFFSET + CLASSIC_PAYLOAD_BYTES &&
        (size == SOCKETCAN_MAX_BYTES || packet[LENGTH_OFFSET] > CLASSIC_PAYLOAD_BYTES))
        return true;
    uint8_t flags = packet[FD_FLAGS_OFFSET] & (uint8_t) ~(FD_BIT_RATE_SWITCH | FD_ERROR_PASSIVE);
    return flags == FD_MARK && big_endian_16(packet + RESERVED_OFFSET) == 0;
}

G_ALWAYS_INLINE inline SocketcanKind socketcan_decode(const uint8_t *packet, size_t size,
                                                      uint32_t word, bool known_fd, CanFrame *frame)
{
    if (size < DATA_OFFSET)
        return SOCKETCAN_CUT;
    /* Most are classic data frames of full length. */
    if (size == DATA_OFFSET + CLASSIC_PAYLOAD_BYTES && !known_fd &&
        !(word & (SOCKETCAN_REMOTE | SOCKETCAN_ERROR)) &&
        packet[LENGTH_OFFSET] == CLASSIC_PAYLOAD_BYTES && packet[FD_FLAGS_OFFSET] == 0) {
        frame->flags = 0;
        frame->length = CLASSIC_PAYLOAD_BYTES;
        socketcan_set_word(frame, word);
        frame_set_data(frame, packet + DATA_OFFSET, CLASSIC_PAYLOAD_BYTES);
        return SOCKETCAN_FRAME;
    }
    if (packet[LENGTH_OFFSET] & XL_MARK)
        return SOCKETCAN_OTHER;
    bool fd = known_fd || looks_like_fd(packet, size);
    frame->flags = fd ? socketcan_flags_from_fd(packet[FD_FLAGS_OFFSET]) : 0;
    socketcan_set_word(frame, word);
    frame->length = fd ? packet[LENGTH_OFFSET] : length_of_code(packet[LENGTH_OFFSET], false);
    size_t data_bytes = frame->flags & FRAME_REMOTE ? 0 : frame->length;
    if (data_bytes > MAX_PAYLOAD_BYTES)
        return SOCKETCAN_OTHER;
    if (data_bytes > size - DATA_OFFSET)
        return SOCKETCAN_CUT;
    frame_set_data(frame, packet + DATA_OFFSET, data_bytes);
    return SOCKETCAN_FRAME;
}

size_t socketcan_encode(const CanFrame *frame, uint8_t packet[SOCKETCAN_MAX_BYTES])
{
    bool fd = frame->flags & FRAME_FD;
    size_t data_bytes = fd ? MAX_PAYLOAD_BYTES : CLASSIC_PAYLOAD_BYTES;
    uint32_t word = GUINT32_TO_BE(socketcan_word(frame));
    memset(packet, 0, DATA_OFFSET);
    memcpy(packet, &word, sizeof word);
    packet[LENGTH_OFFSET] = frame->length;
    packet[FD_FLAGS_OFFSET] = fd ? FD_MARK | socketcan_fd_flags(frame) : 0;
    memcpy(packet + DATA_OFFSET, frame->data, data_bytes);
    return DATA_OFFSET + data_bytes;
}
