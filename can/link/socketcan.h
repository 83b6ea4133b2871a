/* Linux's struct can_frame and struct canfd_frame, and the identifier word that they start with. */
#pragma once

#include "can/frame.h"

#include <stddef.h>

enum {
    SOCKETCAN_HEADER_BYTES = 8,
    SOCKETCAN_MAX_BYTES = 72,
};

#define SOCKETCAN_REMOTE 0x40000000U
#define SOCKETCAN_ERROR 0x20000000U

typedef enum {
    SOCKETCAN_FRAME,
    SOCKETCAN_CUT, /* its end is missing */
    SOCKETCAN_OTHER,
} SocketcanKind;

/* Fills the frame's ID, flags, length and data. `word` stands for the first four bytes. */
SocketcanKind socketcan_decode(const uint8_t *packet, size_t size, uint32_t word, bool known_fd,
                               CanFrame *frame);

/* Writes the frame with a big-endian word, and returns its size. */
size_t socketcan_encode(const CanFrame *frame, uint8_t packet[SOCKETCAN_MAX_BYTES]);

/* Sets the ID, and adds the remote or error flag. */
void socketcan_set_word(CanFrame *frame, uint32_t word);
uint32_t socketcan_word(const CanFrame *frame);

/* Converts between FrameFlags and the flags of an FD frame. */
uint8_t socketcan_flags_from_fd(uint8_t fd_flags);
uint8_t socketcan_fd_flags(const CanFrame *frame);

/* As SocketCAN reports a bus error of which nothing more is known. It keeps the time. */
void make_error_frame(CanFrame *frame);
