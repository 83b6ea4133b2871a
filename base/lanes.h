/* Eight bytes side by side, worked on by vector instructions. A comparison of two gives -1 where it
 * holds, and 0 elsewhere. */
#pragma once

#include <stdint.h>
#include <string.h>

typedef int16_t Lanes __attribute__((vector_size(16)));
typedef uint8_t PackedLanes __attribute__((vector_size(8)));

static inline Lanes lanes_load(const uint8_t *bytes)
{
    /* GCC widens a whole register in one instruction, and half of one in five. */
    typedef uint64_t Words __attribute__((vector_size(16)));
    typedef uint8_t Bytes __attribute__((vector_size(16)));
    typedef int16_t Wide __attribute__((vector_size(32)));
    uint64_t word = 0;
    memcpy(&word, bytes, sizeof word);
    Wide wide = __builtin_convertvector((Bytes)(Words){word}, Wide);
    return __builtin_shufflevector(wide, wide, 0, 1, 2, 3, 4, 5, 6, 7);
}

static inline Lanes lanes_pick(Lanes where, Lanes chosen, Lanes other)
{
    return (chosen & where) | (other & ~where);
}

static inline void lanes_store(uint8_t *bytes, Lanes where, Lanes values)
{
    PackedLanes packed =
        __builtin_convertvector(lanes_pick(where, values, lanes_load(bytes)), PackedLanes);
    memcpy(bytes, &packed, sizeof packed);
}

static inline int lanes_count(Lanes holds)
{
    uint64_t halves[2];
    holds &= 1;
    memcpy(halves, &holds, sizeof halves);
    return (int)((halves[0] + halves[1]) * UINT64_C(0x0001000100010001) >> 48);
}
