#include "reports/html/samples.h"

enum {
    /* Some 25 s of a busy bus. */
    CAPACITY = 1 << 18
};

struct Samples {
    uint64_t count;
    Sample ring[CAPACITY];
};

Samples *samples_new(void)
{
    return g_new0(Samples, 1);
}

void samples_free(Samples *history)
{
    g_free(history);
}

void samples_add(Samples *history, const CanFrame *frame, const Verdict *verdict)
{
    if (frame->flags & FRAME_ERROR)
        return;
    Sample sample = {frame->time_us, frame->id, NO_SIGNAL, frame->bus, .forged = verdict->forged};
    history->ring[history->count++ % CAPACITY] = sample;
    const SignalReading *readings = verdict->signals;
    for (int i = 0; i < verdict->signal_count; i++) {
        sample.signal = (int16_t)readings[i].signal;
        sample.value = readings[i].value;
        sample.expected = readings[i].expected;
        history->ring[history->count++ % CAPACITY] = sample;
    }
}

GArray *samples_between(const Samples *history, uint8_t bus, int64_t from_us, int64_t to_us)
{
    GArray *samples = g_array_new(FALSE, FALSE, sizeof(Sample));
    for (uint64_t i = history->count - MIN(history->count, CAPACITY); i < history->count; i++) {
        const Sample *sample = &history->ring[i % CAPACITY];
        if (sample->bus == bus && sample->time_us >= from_us && sample->time_us <= to_us)
            g_array_append_vals(samples, sample, 1);
    }
    return samples;
}
