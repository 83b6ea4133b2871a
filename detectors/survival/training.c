#include "detectors/survival/training.h"

#include "base/error.h"
#include "detectors/survival/baseline.h"
#include "detectors/survival/settings.h"
#include "models/rank_test.h"

enum {
    STEPS_PER_WINDOW = 3,
    LEAST_STEP_FRAMES = 50, /* bounds the cost per frame */
    CLASS_BASELINE_SPANS = 48,
    /* The thesis's values for tests by ID. */
    ID_SPAN_FRAMES = 5,
    ID_WINDOW_FRAMES = 5000,
    ID_LEAST_SPANS = 10,
};

/* The slot that scope=id tests, or NO_SLOT. */
static int chosen_slot(const IdTable *id_table, double id)
{
    if (id >= 0) {
        int slot = id_table_find(id_table, (CanId)id);
        return slot != NO_SLOT ? slot : id_table_find(id_table, (CanId)id | ID_EXTENDED);
    }
    int busiest = NO_SLOT;
    for (int slot = 0; slot < id_table_size(id_table); slot++) {
        if (busiest == NO_SLOT ||
            id_table_at(id_table, slot)->frames > id_table_at(id_table, busiest)->frames)
            busiest = slot;
    }
    return busiest;
}

/* A scale with everything but its baselines. */
static Scale outline(const double *settings, int span_frames)
{
    int scope = (int)settings[SET_SCOPE];
    int window_frames = (int)settings[SET_WINDOW_FRAMES];
    if (window_frames == 0)
        window_frames =
            scope == SCOPE_BUS ? (int)settings[SET_WINDOW_SPANS] * span_frames : ID_WINDOW_FRAMES;
    int step_frames = (int)settings[SET_STEP_FRAMES];
    if (step_frames == 0)
        step_frames = MAX(window_frames / STEPS_PER_WINDOW, LEAST_STEP_FRAMES);
    return (Scale){
        .scope = scope,
        .test = (int)settings[SET_TEST],
        .baseline = (int)settings[SET_BASELINE],
        .two_sided = settings[SET_DIRECTION] > 0,
        .span_frames = span_frames,
        .window_frames = window_frames,
        .step_frames = step_frames,
        .rejecting_ids = scope == SCOPE_ALL_IDS ? (int)settings[SET_REJECTING_IDS] : 1,
        .tolerance = settings[SET_TOLERANCE],
        .z_limit = settings[SET_ALPHA] > 0 ? rank_test_z(MAX(settings[SET_ALPHA], DBL_MIN)) : 0,
        .moving_p = settings[SET_MOVING_P],
    };
}

static bool fit_baseline(Scale *scale, const TrainingSet *training, const double *settings,
                         GError **error)
{
    int size = (int)settings[SET_BASELINE_SPANS];
    if (scale->baseline == BASELINE_MOVING)
        size = MIN((int)settings[SET_MOVING_FRAMES] / scale->span_frames, MAX_BASELINE_SPANS);
    if (scale->scope == SCOPE_BUS) {
        scale->bus_spans_us = baseline_of_bus(training, scale->span_frames, size);
        scale->tested_ids = g_array_new(false, false, sizeof(IdBaseline));
    } else {
        double least_share = (double)ID_LEAST_SPANS * scale->span_frames / scale->window_frames;
        int only_slot = scale->scope == SCOPE_ONE_ID
                            ? chosen_slot(training->id_table, settings[SET_ID])
                            : NO_SLOT;
        scale->bus_spans_us = g_array_new(false, false, sizeof(float));
        scale->tested_ids =
            baselines_of_ids(training, scale->span_frames, size, least_share, only_slot);
    }
    return scale_check(scale, error);
}

/* Unless it is given, the span that makes the bus's window last a second: a longer one would dilute
 * a short attack. */
static int choose_span(const IdTable *id_table, const double *settings)
{
    if (settings[SET_SPAN_FRAMES] > 0)
        return (int)settings[SET_SPAN_FRAMES];
    if ((int)settings[SET_SCOPE] != SCOPE_BUS)
        return ID_SPAN_FRAMES;
    double frames_per_second = id_table_frames(id_table) / MAX(id_table->seconds, 1);
    return (int)CLAMP(frames_per_second / settings[SET_WINDOW_SPANS], 1, MAX_SPAN_FRAMES);
}

static Scale gap_scale(const TrainingSet *training, const double *settings)
{
    return (Scale){.scope = SCOPE_GAPS,
                   .test = (int)settings[SET_TEST],
                   .span_frames = 1,
                   .window_frames = 2 * LEAST_STEP_FRAMES,
                   .step_frames = LEAST_STEP_FRAMES,
                   .rejecting_ids = 1,
                   .bus_spans_us = baseline_of_gaps(training, (int)settings[SET_BASELINE_SPANS]),
                   .tested_ids = g_array_new(false, false, sizeof(IdBaseline))};
}

static TrainingSet longest_segment(const TrainingSet *training)
{
    TrainingSet longest = *training;
    for (size_t i = 1; i < training->segment_count; i++)
        if (training->segments[i].count > longest.segments->count)
            longest.segments = &training->segments[i];
    longest.segment_count = 1;
    longest.frame_count = longest.segments->count;
    return longest;
}

bool survival_train(void *model, const TrainingSet *training, const double *settings,
                    GError **error)
{
    if ((int)settings[SET_SCOPE] == SCOPE_ONE_ID &&
        chosen_slot(training->id_table, settings[SET_ID]) == NO_SLOT)
        return fail(error, "the ID to test is not on this bus");
    TrainingSet used =
        (int)settings[SET_BASELINE] == BASELINE_SINGLE ? longest_segment(training) : *training;
    Scale scale = outline(settings, choose_span(training->id_table, settings));
    if (used.frame_count < (size_t)scale.window_frames)
        return fail(error, "too little traffic: it needs %d unbroken frames, and had %zu in all",
                    scale.window_frames, used.frame_count);

    SurvivalModel *self = model;
    *self = (SurvivalModel){
        .scales = g_array_new(false, false, sizeof(Scale)),
        .class_span_frames = (int)settings[SET_CLASS_SPAN_FRAMES],
        .class_alpha = settings[SET_CLASS_ALPHA],
        .spoofed_ids = (int)settings[SET_SPOOFED_IDS],
        .flood_share = settings[SET_FLOOD_SHARE],
    };
    /* Even a rare ID gets a baseline: it is frequent once it is spoofed. */
    self->class_ids =
        baselines_of_ids(&used, self->class_span_frames, CLASS_BASELINE_SPANS, 0, NO_SLOT);
    bool fits = fit_baseline(&scale, &used, settings, error);
    g_array_append_val(self->scales, scale);
    if (scale.scope == SCOPE_BUS && settings[SET_SPAN_FRAMES] == 0 && settings[SET_ALPHA] == 0) {
        Scale gaps = gap_scale(&used, settings);
        g_array_append_val(self->scales, gaps);
    }
    return fits;
}
