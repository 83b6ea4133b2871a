#include "reports/html/history.h"

enum {
    /* Some 25 s of a busy bus. */
    CAPACITY = 1 << 18
};

struct History {
    uint64_t count;
    Sample ring[CAPACITY];
};

History *history_new(void)
{
    return g_new0(History, 1);
}

void history_free(History *history)
{
    g_free(history);
}

void history_add(History *history, Engine *engine, const CanFrame *frame, bool forged)
{
    if (frame->flags & FRAME_ERROR)
        return;
    Sample sample = {frame->time_us, frame->id, NO_SIGNAL, frame->bus, .forged = forged};
    history->ring[history->count++ % CAPACITY] = sample;
    SignalReading readings[MAX_SIGNAL_READINGS];
    int count = engine_read_signals(engine, readings);
    for (int i = 0; i < count; i++) {
        sample.signal = (int16_t)readings[i].signal;
        sample.value = readings[i].value;
        sample.expected = readings[i].expected;
        history->ring[history->count++ % CAPACITY] = sample;
    }
}

GArray *history_between(const History *history, uint8_t bus, int64_t from_us, int64_t to_us)
{
    GArray *samples = g_array_new(FALSE, FALSE, sizeof(Sample));
    for (uint64_t i = history->count - MIN(history->count, CAPACITY); i < history->count; i++) {
        const Sample *sample = &history->ring[i % CAPACITY];
        if (sample->bus == bus && sample->time_us >= from_us && sample->time_us <= to_us)
            g_array_append_vals(samples, sample, 1);
    }
    return samples;
}
