/* Questions about a payload's bytes alone. */
#pragma once

#include "can/frame.h"

#include <string.h>

/* Bytes 8·index to 8·index + 7, for comparing and masking many at once. */
static inline uint64_t payload_word(const uint8_t *payload, int index)
{
    uint64_t word = 0;
    memcpy(&word, payload + (size_t)index * sizeof word, sizeof word);
    return word;
}

/* All of the payload in one word. A change of one bit changes one bit of it. */
static inline uint64_t payload_folded(const CanFrame *frame)
{
    uint64_t folded = payload_word(frame->data, 0);
    for (int word = 1; word * (int)sizeof folded < frame->length; word++)
        folded = (folded << 11 | folded >> 53) ^ payload_word(frame->data, word);
    return folded;
}

/* Without an instruction for it, the builtin is a call; and many payloads do not change. */
static inline int bit_count(uint64_t bits)
{
    return bits ? __builtin_popcountll(bits) : 0;
}

/* Whether the frame has `bits` wherever `mask` is set. Both are MAX_PAYLOAD_BYTES long. */
static inline bool payload_matches(const CanFrame *frame, const uint8_t *mask, const uint8_t *bits)
{
    for (int word = 0; word * (int)sizeof(uint64_t) < frame->length; word++)
        if ((payload_word(frame->data, word) ^ payload_word(bits, word)) & payload_word(mask, word))
            return false;
    return true;
}

/* Whether their first `length` bytes are the same. Both are MAX_PAYLOAD_BYTES long. */
static inline bool payloads_equal(const uint8_t *a, const uint8_t *b, int length)
{
    if (length > CLASSIC_PAYLOAD_BYTES)
        return memcmp(a, b, (size_t)length) == 0;
    uint64_t changed = GUINT64_FROM_LE(payload_word(a, 0) ^ payload_word(b, 0));
    return length == 0 || changed << CHAR_BIT * (CLASSIC_PAYLOAD_BYTES - length) == 0;
}

/* The number of bits in which two payloads differ. */
int payload_distance(const uint8_t *a, const uint8_t *b, int length);

/* Noise differs from any payload in four bits a byte; a sender's next frame in far fewer. */
static inline bool bits_are_unrelated(int differing_bits, int length)
{
    return 2 * differing_bits > 5 * length;
}

/* The same for the first eight bytes of a frame, and of an earlier payload. */
static inline bool payload_is_unrelated(const CanFrame *frame, const uint8_t *earlier)
{
    int length = MIN(frame->length, CLASSIC_PAYLOAD_BYTES);
    return bits_are_unrelated(payload_distance(frame->data, earlier, length), length);
}

/* How much likelier the first eight bytes are to be noise than a genuine payload, as a logarithm.
 * Genuine ones have idle bytes, repeats and small numbers. Noise scores 7 on average. */
double payload_randomness(const CanFrame *frame);
