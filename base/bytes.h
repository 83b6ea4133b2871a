/* Numbers in the bytes of a file or a packet, at any alignment. */
#pragma once

#include <glib.h>
#include <stdint.h>
#include <string.h>

#define DEFINE_READERS(bits)                                                                       \
    static inline uint##bits##_t host_endian_##bits(const uint8_t *bytes)                          \
    {                                                                                              \
        uint##bits##_t value = 0;                                                                  \
        memcpy(&value, bytes, sizeof value);                                                       \
        return value;                                                                              \
    }                                                                                              \
    static inline uint##bits##_t little_endian_##bits(const uint8_t *bytes)                        \
    {                                                                                              \
        return GUINT##bits##_FROM_LE(host_endian_##bits(bytes));                                   \
    }                                                                                              \
    static inline uint##bits##_t big_endian_##bits(const uint8_t *bytes)                           \
    {                                                                                              \
        return GUINT##bits##_FROM_BE(host_endian_##bits(bytes));                                   \
    }

DEFINE_READERS(16)
DEFINE_READERS(32)
DEFINE_READERS(64)
#undef DEFINE_READERS
