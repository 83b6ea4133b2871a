#include "engine/learning/online_training.h"

#include "engine/learning/bus_training.h"
#include "engine/learning/fragments.h"
#include "engine/measure/measurement.h"

enum {
    LONGEST_INTERVAL_US = 300000000,
    MAX_KEPT_FRAMES = 200000,
};

struct OnlineTraining {
    DetectorSet detectors;
    GArray *frames;
    guint segment_start;
    bool has_learned;
    int64_t watched_us, next_training_us;
};

OnlineTraining *online_training_new(DetectorSet detectors, double opening_seconds)
{
    OnlineTraining *online = g_new0(OnlineTraining, 1);
    online->detectors = detectors & detectors_needing_no_profile();
    online->frames = frames_new();
    online->next_training_us = (int64_t)(opening_seconds * SECOND_US);
    return online;
}

void online_training_free(OnlineTraining *online)
{
    g_array_unref(online->frames);
    g_free(online);
}

static guint quarantine_start(const OnlineTraining *online)
{
    const CanFrame *frames = &g_array_index(online->frames, CanFrame, 0);
    guint end = online->frames->len;
    guint start = end;
    while (start > online->segment_start &&
           frames[end - 1].time_us - frames[start - 1].time_us < QUARANTINE_US)
        start--;
    return start;
}

static BusModel *learn(OnlineTraining *online)
{
    guint dropped = drop_fragments(online->frames);
    online->segment_start = dropped > 0 ? online->frames->len : online->segment_start;
    guint count = online->has_learned ? quarantine_start(online) : online->frames->len;
    if (count == 0)
        return NULL;
    Settings settings;
    settings_init(&settings);
    g_autoptr(GArray) runs = g_array_new(FALSE, FALSE, sizeof(FrameRun));
    g_array_append_vals(runs, &(FrameRun){&g_array_index(online->frames, CanFrame, 0), count}, 1);
    online->has_learned = true;
    return bus_train(runs, &(TrainingPlan){.detectors = online->detectors, .settings = &settings});
}

static void forget_oldest(OnlineTraining *online)
{
    guint count = MAX_KEPT_FRAMES / 2;
    g_array_remove_range(online->frames, 0, count);
    online->segment_start -= MIN(online->segment_start, count);
}

BusModel *online_training_see(OnlineTraining *online, const CanFrame *frame, int64_t gap_us)
{
    if (online->frames->len == MAX_KEPT_FRAMES)
        forget_oldest(online);
    if (gap_us < 0)
        online->segment_start = online->frames->len;
    g_array_append_vals(online->frames, frame, 1);
    online->watched_us += MAX(gap_us, 0);
    if (online->watched_us < online->next_training_us)
        return NULL;

    /* Each term is as long as all before it, so that learning stays a small share of the work. */
    online->next_training_us =
        online->watched_us + CLAMP(online->watched_us, 2 * QUARANTINE_US, LONGEST_INTERVAL_US);
    return learn(online);
}

void online_training_distrust_recent(OnlineTraining *online)
{
    online->segment_start = quarantine_start(online);
    g_array_set_size(online->frames, online->segment_start);
}

const CanFrame *online_training_recent(const OnlineTraining *online, size_t *count)
{
    guint start = quarantine_start(online);
    *count = online->frames->len - start;
    return &g_array_index(online->frames, CanFrame, start);
}
