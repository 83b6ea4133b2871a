#include "can/payload.h"

#include <math.h>

int payload_distance(const uint8_t *a, const uint8_t *b, int length)
{
    int bits = 0;
    for (int i = 0; i < length; i++)
        bits += __builtin_popcount(a[i] ^ b[i]);
    return bits;
}

double payload_randomness(const CanFrame *frame)
{
    /* A genuine byte's chance of each, times 256, and so against noise. */
    const double zero = 0.35 * 256, full = 0.1 * 256, repeat = 0.1 * 256, small = 0.15 * 8,
                 any = 0.3;
    double odds = 1;
    for (int i = 0; i < MIN(frame->length, CLASSIC_PAYLOAD_BYTES); i++) {
        uint8_t byte = frame->data[i];
        odds *= any + (byte == 0) * zero + (byte == 0xFF) * full + (byte < 32) * small +
                (memchr(frame->data, byte, (size_t)i) ? repeat / i : 0);
    }
    return -log(odds);
}
