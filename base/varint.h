/* Whole numbers in as few bytes as they need: seven bits in each, the lowest first (LEB128). For
 * the program's own memory; nothing here checks what it reads. */
#pragma once

#include <stdint.h>

enum {
    MAX_VARINT_BYTES = 10
};

/* Returns the end of what it wrote. */
static inline uint8_t *varint_put(uint8_t *at, uint64_t number)
{
    for (; number > INT8_MAX; number >>= 7)
        *at++ = (uint8_t)(number | 0x80);
    *at = (uint8_t)number;
    return at + 1;
}

static inline uint64_t varint_take(const uint8_t **at)
{
    uint64_t number = 0;
    for (int shift = 0;; shift += 7) {
        uint8_t byte = *(*at)++;
        number |= (uint64_t)(byte & INT8_MAX) << shift;
        if (byte <= INT8_MAX)
            return number;
    }
}

/* Numbers them 0, -1, 1, -2 and so on, so that those near zero are short. */
static inline uint64_t zigzag(int64_t number)
{
    return (uint64_t)number << 1 ^ (number < 0 ? UINT64_MAX : 0);
}

static inline int64_t unzigzag(uint64_t number)
{
    return (int64_t)(number >> 1) ^ -(int64_t)(number & 1);
}
