#include "detectors/survival/calibration.h"

#include "base/error.h"
#include "detectors/survival/baseline.h"
#include "detectors/survival/comparison.h"
#include "detectors/survival/settings.h"

#include <math.h>

enum {
    FOLDS = 3,
    STEPS_PER_WINDOW = 3,
    LEAST_STEP_FRAMES = 50,    /* bounds the cost per frame */
    LEAST_HELD_OUT_TESTS = 24, /* with fewer, their maximum says little */
    PROBES_PER_SEGMENT = 16,
    CLASS_BASELINE_SPANS = 48,
    /* The thesis's values for tests by ID. */
    ID_SPAN_FRAMES = 5,
    ID_WINDOW_FRAMES = 5000,
    ID_LEAST_SPANS = 10,
};

/* A span length's power is its mean score when one frame in so many is sent twice. A mild excess
 * needs a long span to show, and a short, dense burst is lost in one, so each gets a scale. */
static const size_t PROBE_REPEATS_ONE_IN[MAX_SCALES] = {5, 2};

static const int BUS_SPAN_CHOICES[] = {8, 12, 18, 27, 40, 60, 90};

/* A longer window would dilute an attack of a second or two. */
static const double LONGEST_WINDOW_SECONDS = 1.5;
/* The limit is this many times the worst held-out statistic, and never below the floor. */
static const double Z_MARGIN = 1.25;
static const double Z_FLOOR = 4;
/* The power past which a longer span is not worth its delay. */
static const double AMPLE_POWER = 2;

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

/* A scale with everything but its baselines and its limit. */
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

/* How one span length did on traffic that its baselines had not seen. */
typedef struct {
    int span_frames;
    size_t tests, probes[MAX_SCALES];
    double worst_z, probe_z_sum[MAX_SCALES];
} Trial;

static double trial_limit(const Trial *trial, const double *settings)
{
    return settings[SET_ALPHA] > 0 ? rank_test_z(MAX(settings[SET_ALPHA], DBL_MIN))
                                   : MAX(Z_MARGIN * trial->worst_z, Z_FLOOR);
}

static void try_benign(Trial *trial, Comparison *comparison, const Segment *segment)
{
    /* Half of the tolerance is kept in reserve for driving that training did not cover. */
    double tolerance = comparison->scale->tolerance / 2;
    window_restart(&comparison->window);
    for (size_t i = 0; i < segment->count; i++) {
        if (window_push(&comparison->window, &segment->frames[i], segment->slots[i])) {
            double z = comparison_test_leniently(comparison, tolerance, 0).z;
            trial->worst_z = MAX(trial->worst_z, fabs(z));
            trial->tests++;
        }
    }
}

static void try_busier(Trial *trial, size_t probe, Comparison *comparison, const Segment *segment)
{
    double tolerance = comparison->scale->tolerance;
    size_t enough = trial->probes[probe] + PROBES_PER_SEGMENT;
    window_restart(&comparison->window);
    for (size_t i = 0, pushed = 1; i < segment->count && trial->probes[probe] < enough; pushed++) {
        if (window_push(&comparison->window, &segment->frames[i], segment->slots[i])) {
            trial->probe_z_sum[probe] += comparison_test_leniently(comparison, tolerance, 0).z;
            trial->probes[probe]++;
        }
        i += pushed % (PROBE_REPEATS_ONE_IN[probe] + 1) != 0;
    }
}

static TrainingSet part_of(const TrainingSet *training, const Segment *segments, size_t count)
{
    TrainingSet part = {.id_table = training->id_table, .seed = training->seed};
    part.segments = segments;
    part.segment_count = count;
    for (size_t i = 0; i < count; i++)
        part.frame_count += segments[i].count;
    return part;
}

static bool try_fold(Trial *trial, const TrainingSet *training, const double *settings, size_t fold,
                     GError **error)
{
    g_autoptr(GArray) fitted = g_array_new(false, false, sizeof(Segment));
    g_autoptr(GArray) held_out = g_array_new(false, false, sizeof(Segment));
    training_split(training, fold, FOLDS, fitted, held_out);
    TrainingSet rest = part_of(training, (const Segment *)(void *)fitted->data, fitted->len);

    Scale scale = outline(settings, trial->span_frames);
    bool fits = fit_baseline(&scale, &rest, settings, error);
    if (fits) {
        Comparison comparison;
        comparison_init(&comparison, &scale, training->id_table);
        for (guint i = 0; i < held_out->len; i++) {
            try_benign(trial, &comparison, &g_array_index(held_out, Segment, i));
            for (size_t probe = 0; probe < MAX_SCALES; probe++)
                try_busier(trial, probe, &comparison, &g_array_index(held_out, Segment, i));
        }
        comparison_clear(&comparison);
    }
    layout_clear(&SCALE_LAYOUT, &scale);
    return fits;
}

static bool fail_as_too_short(GError **error, const TrainingSet *training, size_t needed_frames)
{
    return fail(error, "too little traffic: it needs about %zu unbroken frames, and had %zu in all",
                needed_frames, training->frame_count);
}

static bool run_trial(Trial *trial, const TrainingSet *training, const double *settings,
                      GError **error)
{
    Scale scale = outline(settings, trial->span_frames);
    size_t needed_frames =
        FOLDS * (size_t)scale.window_frames + LEAST_HELD_OUT_TESTS * (size_t)scale.step_frames;
    if (training->frame_count < needed_frames)
        return fail_as_too_short(error, training, needed_frames);
    for (size_t fold = 0; fold < FOLDS; fold++) {
        if (!try_fold(trial, training, settings, fold, error))
            return false;
    }
    return trial->tests >= LEAST_HELD_OUT_TESTS ||
           fail_as_too_short(error, training, needed_frames);
}

/* For each probe, takes the shortest span, and so the quickest alarm, that has ample power; or else
 * the most powerful. Only the failure of the shortest is an error. */
static bool choose_spans(Trial best[MAX_SCALES], const TrainingSet *training,
                         const double *settings, GError **error)
{
    double frame_seconds =
        training->id_table->seconds / MAX(id_table_frames(training->id_table), 1);
    double best_power[MAX_SCALES] = {0};
    for (size_t i = 0; i < G_N_ELEMENTS(BUS_SPAN_CHOICES) && best_power[0] < AMPLE_POWER; i++) {
        Trial trial = {.span_frames = BUS_SPAN_CHOICES[i]};
        int window_frames = outline(settings, trial.span_frames).window_frames;
        if (i > 0 && settings[SET_WINDOW_FRAMES] == 0 &&
            window_frames * frame_seconds > LONGEST_WINDOW_SECONDS)
            break;
        if (!run_trial(&trial, training, settings, i == 0 ? error : NULL))
            return i > 0;
        for (size_t probe = 0; probe < MAX_SCALES; probe++) {
            double power = trial.probe_z_sum[probe] / (double)trial.probes[probe] /
                           trial_limit(&trial, settings);
            if (i == 0 || (best_power[probe] < AMPLE_POWER && power > best_power[probe])) {
                best_power[probe] = power;
                best[probe] = trial;
            }
        }
    }
    return true;
}

/* Fills the first of the zeroed `trials`, and the rest if it chooses the spans. */
static bool calibrate(Trial trials[MAX_SCALES], const TrainingSet *training, const double *settings,
                      GError **error)
{
    int span_frames = (int)settings[SET_SPAN_FRAMES];
    if (span_frames == 0 && (int)settings[SET_SCOPE] == SCOPE_BUS)
        return choose_spans(trials, training, settings, error);
    trials->span_frames = span_frames > 0 ? span_frames : ID_SPAN_FRAMES;
    if (settings[SET_ALPHA] == 0)
        return run_trial(trials, training, settings, error);
    size_t window_frames = (size_t)outline(settings, trials->span_frames).window_frames;
    return training->frame_count >= window_frames ||
           fail_as_too_short(error, training, window_frames);
}

static bool add_scale(GArray *scales, const Trial *trial, const TrainingSet *training,
                      const double *settings, GError **error)
{
    Scale scale = outline(settings, trial->span_frames);
    scale.z_limit = trial_limit(trial, settings);
    bool fits = fit_baseline(&scale, training, settings, error);
    g_array_append_val(scales, scale);
    return fits;
}

static TrainingSet longest_segment(const TrainingSet *training)
{
    const Segment *longest = training->segments;
    for (size_t i = 1; i < training->segment_count; i++) {
        if (training->segments[i].count > longest->count)
            longest = &training->segments[i];
    }
    return part_of(training, longest, MIN(training->segment_count, 1));
}

bool survival_train(void *model, const TrainingSet *training, const double *settings,
                    GError **error)
{
    if ((int)settings[SET_SCOPE] == SCOPE_ONE_ID &&
        chosen_slot(training->id_table, settings[SET_ID]) == NO_SLOT)
        return fail(error, "the ID to test is not on this bus");
    TrainingSet used =
        (int)settings[SET_BASELINE] == BASELINE_SINGLE ? longest_segment(training) : *training;
    Trial trials[MAX_SCALES] = {0};
    if (!calibrate(trials, &used, settings, error))
        return false;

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
    for (size_t i = 0; i < MAX_SCALES && trials[i].span_frames > 0; i++) {
        bool is_shorter = i == 0 || trials[i].span_frames < trials[i - 1].span_frames;
        if (is_shorter && !add_scale(self->scales, &trials[i], &used, settings, error))
            return false;
    }
    return true;
}
