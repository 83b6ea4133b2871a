#include "simulation/wire.h"

#include <string.h>

enum {
    STANDARD_OVERHEAD_BITS = 47,
    EXTENDED_OVERHEAD_BITS = 67,
    BITS_PER_STUFF_BIT = 12,
    FAST_DATA_FACTOR = 4, /* CAN FD commonly pairs 500 kbit/s with 2 Mbit/s */
};

int64_t wire_duration_us(const CanFrame *frame, int bits_per_second)
{
    int bits = frame->flags & FRAME_REMOTE ? 0 : 8 * frame->length;
    if (frame->flags & FRAME_BIT_RATE_SWITCH)
        bits /= FAST_DATA_FACTOR;
    bits += frame->id & ID_EXTENDED ? EXTENDED_OVERHEAD_BITS : STANDARD_OVERHEAD_BITS;
    bits += bits / BITS_PER_STUFF_BIT;
    return bits * SECOND_US / bits_per_second;
}

int wire_compare_times(const void *left, const void *right)
{
    int64_t left_us = ((const CanFrame *)left)->time_us;
    int64_t right_us = ((const CanFrame *)right)->time_us;
    return (left_us > right_us) - (left_us < right_us);
}

/* Of the frames that are ready at `now_us`, the place of the one that wins the bus. */
static guint winner_among(const CanFrame *waiting, guint count, int64_t now_us)
{
    guint winner = 0;
    for (guint i = 1; i < count && waiting[i].time_us <= now_us; i++)
        if (id_priority(waiting[i].id) < id_priority(waiting[winner].id))
            winner = i;
    return winner;
}

void wire_arbitrate(GArray *frames, int bits_per_second)
{
    g_array_sort(frames, wire_compare_times);
    int64_t now_us = INT64_MIN;
    for (guint sent = 0; sent < frames->len; sent++) {
        CanFrame *waiting = &g_array_index(frames, CanFrame, sent);
        now_us = MAX(now_us, waiting->time_us);
        guint winner = winner_among(waiting, frames->len - sent, now_us);
        CanFrame frame = waiting[winner];
        memmove(waiting + 1, waiting, winner * sizeof frame);

        now_us += wire_duration_us(&frame, bits_per_second);
        frame.time_us = now_us;
        frame.number = sent + 1;
        *waiting = frame;
    }
}
