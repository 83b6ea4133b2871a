#include "simulation/arbitration.h"

#include "simulation/wire.h"

typedef struct {
    const Traffic *source;
    GArray *frames, *forged; /* the result so far */
    uint8_t bus;
    int bits_per_second;
    guint own, other; /* the source's next frame on this bus, and on any other */
    int64_t own_us;   /* when the last of the bus's own frames was recorded */
    int64_t free_us;  /* when the last frame sent ended */
    bool disturbed;   /* whether that was an extra frame, or was delayed by one */
} Merge;

static void append(Merge *merge, const CanFrame *frame, bool forged)
{
    g_array_append_vals(merge->frames, frame, 1);
    g_array_append_val(merge->forged, forged);
}

/* Passes on what the other buses carried before `time_us`. */
static void pass_other_buses(Merge *merge, int64_t time_us)
{
    for (; merge->other < merge->source->frames->len; merge->other++) {
        const CanFrame *frame = traffic_frame(merge->source, merge->other);
        if (frame->bus == merge->bus)
            continue;
        if (frame->time_us > time_us || (frame->time_us == time_us && merge->other > merge->own))
            break;
        append(merge, frame, traffic_is_forged(merge->source, merge->other));
    }
}

static void send_frame(Merge *merge, CanFrame frame, int64_t end_us, bool forged)
{
    pass_other_buses(merge, end_us);
    frame.time_us = end_us;
    merge->free_us = end_us;
    append(merge, &frame, forged);
}

static const CanFrame *next_own(Merge *merge)
{
    for (; merge->own < merge->source->frames->len; merge->own++)
        if (traffic_frame(merge->source, merge->own)->bus == merge->bus)
            return traffic_frame(merge->source, merge->own);
    return NULL;
}

/* Loggers stamp frames closer together than a wire could carry them. Taking the recorded gap as a
 * limit keeps every frame that the attack does not delay exactly where it was. */
static int64_t own_duration_us(const Merge *merge, const CanFrame *own)
{
    int64_t nominal_us = wire_duration_us(own, merge->bits_per_second);
    return CLAMP(own->time_us - merge->own_us, 0, nominal_us);
}

static int64_t own_start_us(const Merge *merge, const CanFrame *own)
{
    int64_t recorded_us = own->time_us - own_duration_us(merge, own);
    return merge->disturbed ? MAX(recorded_us, merge->free_us) : recorded_us;
}

static void send_own(Merge *merge, const CanFrame *own)
{
    int64_t end_us = own_start_us(merge, own) + own_duration_us(merge, own);
    send_frame(merge, *own, end_us, traffic_is_forged(merge->source, merge->own));
    merge->disturbed = end_us != own->time_us;
    merge->own_us = own->time_us;
    merge->own++;
}

/* Sends the bus's own frames that go before `extra`, and returns when that one can start. */
static int64_t wait_for_wire(Merge *merge, const CanFrame *extra)
{
    for (;;) {
        int64_t start_us = MAX(extra->time_us, merge->free_us);
        const CanFrame *own = next_own(merge);
        if (!own)
            return start_us;
        int64_t rival_us = own_start_us(merge, own);
        if (start_us < rival_us ||
            (start_us == rival_us && id_priority(extra->id) < id_priority(own->id)))
            return start_us;
        send_own(merge, own);
    }
}

void traffic_insert(Traffic *traffic, const GArray *extra, int64_t end_us, int bits_per_second)
{
    if (extra->len == 0)
        return;
    Merge merge = {
        .source = traffic,
        .frames = frames_new(),
        .forged = g_array_new(FALSE, TRUE, sizeof(bool)),
        .bus = g_array_index(extra, CanFrame, 0).bus,
        .bits_per_second = bits_per_second,
        .own_us = -TIME_LIMIT_US,
        .free_us = -TIME_LIMIT_US,
    };
    for (guint i = 0; i < extra->len; i++) {
        CanFrame frame = g_array_index(extra, CanFrame, i);
        int64_t start_us = wait_for_wire(&merge, &frame);
        if (start_us >= end_us)
            break;
        frame.number = 0;
        send_frame(&merge, frame, start_us + wire_duration_us(&frame, bits_per_second), true);
        merge.disturbed = true;
    }
    for (const CanFrame *own; (own = next_own(&merge));)
        send_own(&merge, own);
    pass_other_buses(&merge, INT64_MAX);

    g_array_unref(traffic->frames);
    g_array_unref(traffic->forged);
    traffic->frames = merge.frames;
    traffic->forged = merge.forged;
}
