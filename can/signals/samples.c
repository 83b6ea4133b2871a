#include "can/signals/samples.h"

#include "can/presence.h"
#include "can/signals/values.h"

static void add_step(SignalSamples *sampled, const SignalValues *decoded, int64_t now_us,
                     bool is_blank)
{
    for (int i = 0; i < sampled->signal_count; i++)
        sampled->rows[i][sampled->steps] =
            is_blank ? NAN : (float)signal_value_if_reliable(&decoded->all[i], now_us);
    sampled->steps++;
}

static void add_segment(GPtrArray *all, const IdTable *id_table, const Segment *segment)
{
    g_autoptr(SignalValues) decoded = signal_values_new(id_table);
    g_autoptr(Presence) presence = presence_new(id_table);
    g_autofree SampleClock *clocks = g_new0(SampleClock, all->len);
    for (guint s = 0; s < all->len; s++) {
        SignalSamples *sampled = all->pdata[s];
        g_array_append_val(sampled->starts, sampled->steps);
        add_step(sampled, decoded, 0, true);
    }
    for (size_t i = 0; i < segment->count; i++) {
        const CanFrame *frame = &segment->frames[i];
        presence_see(presence, frame, segment->slots[i], 0);
        signal_values_see(decoded, frame, segment->slots[i]);
        for (guint s = 0; s < all->len; s++) {
            SignalSamples *sampled = all->pdata[s];
            if (sample_clock_ticks(&clocks[s], frame->time_us, sampled->step_us))
                add_step(sampled, decoded, frame->time_us, presence->switching);
        }
    }
}

void signal_samples_fill(GPtrArray *all, const TrainingSet *training)
{
    for (size_t s = 0; all->len > 0 && s < training->segment_count; s++)
        add_segment(all, training->id_table, &training->segments[s]);
}

SignalSamples *signal_samples_new(const TrainingSet *training, int64_t step_us)
{
    size_t most_steps = 0;
    for (size_t s = 0; s < training->segment_count; s++) {
        const Segment *segment = &training->segments[s];
        int64_t span_us = segment->frames[segment->count - 1].time_us - segment->frames[0].time_us;
        most_steps += MIN((size_t)(span_us / step_us), segment->count) + 2;
    }
    SignalSamples *sampled = g_new0(SignalSamples, 1);
    sampled->step_us = step_us;
    sampled->signal_count = id_table_signal_count(training->id_table);
    sampled->starts = g_array_new(FALSE, FALSE, sizeof(size_t));
    sampled->rows = g_new(float *, (size_t)sampled->signal_count);
    for (int i = 0; i < sampled->signal_count; i++)
        sampled->rows[i] = g_new(float, most_steps);
    return sampled;
}

void signal_samples_free(SignalSamples *sampled)
{
    for (int i = 0; i < sampled->signal_count; i++)
        g_free(sampled->rows[i]);
    g_free(sampled->rows);
    g_array_unref(sampled->starts);
    g_free(sampled);
}

int signal_samples_swings(const SignalSamples *sampled, int signal, double range)
{
    int swings = 0;
    int direction = 0;
    double low = INFINITY;
    double high = -INFINITY;
    for (size_t step = 0; step < sampled->steps; step++) {
        double value = sampled->rows[signal][step];
        low = fmin(low, value);
        high = fmax(high, value);
        bool rose = direction <= 0 && value - low >= range / 4;
        if (rose || (direction >= 0 && high - value >= range / 4)) {
            swings++;
            direction = rose ? 1 : -1;
            low = high = value;
        }
    }
    return swings;
}
