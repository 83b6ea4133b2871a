/* A bus's signals through all of the training, sampled at even steps. */
#pragma once

#include "can/training_set.h"

struct SignalSamples {
    int64_t step_us;
    size_t steps;
    /* By signal, a row of `steps` values, each as signal_value_if_reliable() gave it after the
     * first frame at or past the step's time. All are NAN while the vehicle switches on or off, and
     * for one step before each segment. */
    float **rows;
    int signal_count;
    GArray *starts; /* size_t: the step before each segment */
};

/* Empty, with room for the training. */
SignalSamples *signal_samples_new(const TrainingSet *training, int64_t step_us);
void signal_samples_free(SignalSamples *sampled);

/* Fills `all`, which are SignalSamples of any steps, in one pass over the frames. */
void signal_samples_fill(GPtrArray *all, const TrainingSet *training);

static inline size_t signal_samples_segment_end(const SignalSamples *sampled, guint segment)
{
    return segment + 1 < sampled->starts->len ? g_array_index(sampled->starts, size_t, segment + 1)
                                              : sampled->steps;
}

/* How often the signal rose or fell by a quarter of `range`. */
int signal_samples_swings(const SignalSamples *sampled, int signal, double range);

/* Keeps a watch to the same steps. Zeroed, it is ready. */
typedef struct {
    bool started;
    int64_t next_us;
} SampleClock;

/* Whether a step is due. After an idle gap, steps fall on consecutive frames until it has caught
 * up. */
static inline bool sample_clock_ticks(SampleClock *sample_clock, int64_t now_us, int64_t step_us)
{
    if (sample_clock->started && now_us < sample_clock->next_us)
        return false;
    sample_clock->next_us = (sample_clock->started ? sample_clock->next_us : now_us) + step_us;
    sample_clock->started = true;
    return true;
}
