#include "engine/learning/bus_training.h"

#include "can/signals/samples.h"
#include "can/signals/selection.h"
#include "engine/learning/calibration.h"
#include "engine/learning/ecu_grouping.h"
#include "engine/learning/id_periods.h"
#include "engine/receive/timestamps.h"
#include "models/quantile.h"

/* High enough for the gaps between batches, low enough to leave out the pauses. */
static const double IDLE_GAP_QUANTILE = 0.995;

enum {
    TIME_ERROR_SAMPLE_FRAMES = 64,
    /* Each costs one more training. */
    FOLDS = 3,
};

static int64_t measure_idle_gap(const GArray *runs)
{
    g_autoptr(GArray) gaps_us = doubles_new();
    for (guint r = 0; r < runs->len; r++) {
        const FrameRun *run = &g_array_index(runs, FrameRun, r);
        for (size_t i = 1; i < run->count; i++)
            doubles_add(gaps_us, (double)(run->frames[i].time_us - run->frames[i - 1].time_us));
    }
    int64_t idle_gap_us = (int64_t)quantile_of(gaps_us, IDLE_GAP_QUANTILE);
    return CLAMP(idle_gap_us, 1, LONGEST_PERIOD_US);
}

/* Copies the runs to `mended`, cuts them at every pause and clock step, and measures the model's
 * timestamp error. */
static GArray *cut_segments(const GArray *runs, CanFrame *mended, int32_t *errors_us,
                            BusModel *model)
{
    GArray *segments = g_array_new(FALSE, TRUE, sizeof(Segment));
    g_autoptr(GArray) time_errors_us = doubles_new();
    for (guint r = 0; r < runs->len; r++) {
        const FrameRun *run = &g_array_index(runs, FrameRun, r);
        Timestamps timestamps = {.idle_gap_us = model->idle_gap_us};
        for (size_t i = 0; i < run->count; i++) {
            CanFrame *frame = mended++;
            *frame = run->frames[i];
            if (timestamps_mend(&timestamps, frame) != TIME_UNBROKEN || i == 0)
                g_array_append_vals(segments,
                                    &(Segment){.frames = frame, .time_errors_us = errors_us}, 1);
            g_array_index(segments, Segment, segments->len - 1).count++;
            *errors_us++ = (int32_t)MIN(timestamps.time_error_us, LONGEST_PERIOD_US);
            if (i % TIME_ERROR_SAMPLE_FRAMES == 0)
                doubles_add(time_errors_us, (double)timestamps.time_error_us);
        }
    }
    int64_t time_error_us = (int64_t)quantile_of(time_errors_us, 0.5);
    model->time_error_us = MIN(time_error_us, LONGEST_PERIOD_US);
    return segments;
}

/* Points the segments' `slots` into the block returned. */
static int *assign_slots(GArray *segments, const IdTable *id_table, size_t frame_count)
{
    int *slots = g_new(int, frame_count);
    int *next = slots;
    for (guint s = 0; s < segments->len; s++) {
        Segment *segment = &g_array_index(segments, Segment, s);
        segment->slots = next;
        for (size_t i = 0; i < segment->count; i++)
            *next++ = id_table_find(id_table, segment->frames[i].id);
    }
    return slots;
}

static void train_detector(BusModel *model, int row, const TrainingSet *training,
                           const Settings *settings)
{
    const Detector *detector = DETECTORS[row];
    g_autoptr(GError) error = NULL;
    model->models[row] = g_malloc0(detector->layout->size);
    if (detector->train(model->models[row], training, settings->values[row], &error))
        return;
    layout_clear(detector->layout, model->models[row]);
    g_clear_pointer(&model->models[row], g_free);
    model->why_off[row] = g_strdup(error->message);
}

/* `whole` is NULL unless `training` is a part of its traffic. */
static void train_detectors(BusModel *model, const BusModel *whole, TrainingSet training,
                            const TrainingPlan *plan)
{
    g_autoptr(GPtrArray) all = g_ptr_array_new_with_free_func((GDestroyNotify)signal_samples_free);
    SignalSamples *by_row[MAX_DETECTORS] = {0};
    for (int row = 0; row < DETECTOR_COUNT; row++) {
        if (!detector_set_has(plan->detectors, row) || !DETECTORS[row]->sample_step_us)
            continue;
        by_row[row] = signal_samples_new(
            &training, DETECTORS[row]->sample_step_us(plan->settings->values[row]));
        g_ptr_array_add(all, by_row[row]);
    }
    signal_samples_fill(all, &training);
    for (int row = 0; row < DETECTOR_COUNT; row++) {
        training.sampled = by_row[row];
        training.whole_model = whole ? whole->models[row] : NULL;
        if (detector_set_has(plan->detectors, row))
            train_detector(model, row, &training, plan->settings);
    }
}

/* A model of all but one part of the traffic. It borrows the ID table of the whole, so that
 * subjects keep their numbers. */
typedef struct {
    BusModel *model;
    size_t held_out_frames;
    BlockRange held_out_blocks;
} Fold;

static Fold fold_train(const BusModel *whole, const TrainingSet *training, int number,
                       const TrainingPlan *plan, Calibration *calibration)
{
    Fold fold = {.model = bus_model_new()};
    *fold.model = (BusModel){.id_table = whole->id_table,
                             .time_error_us = whole->time_error_us,
                             .idle_gap_us = whole->idle_gap_us};
    g_autoptr(GArray) fitted = g_array_new(FALSE, FALSE, sizeof(Segment));
    g_autoptr(GArray) held_out = g_array_new(FALSE, FALSE, sizeof(Segment));
    training_split(training, (size_t)number, FOLDS, fitted, held_out);
    TrainingPlan same_detectors = *plan;
    same_detectors.detectors = bus_model_detectors(whole);
    if (fitted->len > 0)
        train_detectors(fold.model, whole, training_part(training, fitted), &same_detectors);

    fold.held_out_frames = training_part(training, held_out).frame_count;
    fold.held_out_blocks.first = calibration_block_count(calibration);
    for (guint s = 0; s < held_out->len; s++)
        calibration_add(calibration, fold.model, &g_array_index(held_out, Segment, s));
    fold.held_out_blocks.end = calibration_block_count(calibration);
    return fold;
}

/* The blocks next to the part are left out too, so that an attack on its border cannot vouch for
 * itself. */
static void fold_try(const Fold *fold, size_t first_frame, const Calibration *calibration,
                     const TrainingPlan *plan)
{
    BlockRange blocks = fold->held_out_blocks;
    int border = (blocks.end - blocks.first) / FOLDS;
    calibration_fit(calibration, (BlockRange){blocks.first - border, blocks.end + border},
                    plan->settings, fold->model);
    plan->try_fold(fold->model, first_frame, first_frame + fold->held_out_frames, plan->fold_user);
}

static void fold_clear(Fold *fold)
{
    fold->model->id_table = (IdTable){0};
    bus_model_unref(fold->model);
}

static void tell_progress(const TrainingPlan *plan, int trainings)
{
    if (plan->progress)
        plan->progress(trainings / (FOLDS + 1.0), plan->user);
}

static void train_and_calibrate(BusModel *model, const TrainingSet *training,
                                const TrainingPlan *plan)
{
    tell_progress(plan, 0);
    train_detectors(model, NULL, *training, plan);
    g_autoptr(Calibration) calibration = calibration_new(&model->id_table);
    Fold folds[FOLDS];
    for (int f = 0; f < FOLDS; f++) {
        tell_progress(plan, f + 1);
        folds[f] = fold_train(model, training, f, plan, calibration);
    }
    calibration_fit(calibration, (BlockRange){0}, plan->settings, model);
    size_t first_frame = 0;
    for (int f = 0; f < FOLDS; f++) {
        if (plan->try_fold)
            fold_try(&folds[f], first_frame, calibration, plan);
        first_frame += folds[f].held_out_frames;
        fold_clear(&folds[f]);
    }
    tell_progress(plan, FOLDS + 1);
}

static size_t count_frames(const GArray *runs)
{
    size_t count = 0;
    for (guint r = 0; r < runs->len; r++)
        count += g_array_index(runs, FrameRun, r).count;
    return count;
}

void bus_widen(BusModel *model, const GArray *runs, const Settings *settings)
{
    g_autofree CanFrame *mended = g_new(CanFrame, count_frames(runs));
    g_autofree int32_t *errors_us = g_new(int32_t, count_frames(runs));
    BusModel timing = {.idle_gap_us = model->idle_gap_us};
    g_autoptr(GArray) segments = cut_segments(runs, mended, errors_us, &timing);
    g_autoptr(Calibration) calibration = calibration_new(&model->id_table);
    for (guint s = 0; s < segments->len; s++)
        calibration_add(calibration, model, &g_array_index(segments, Segment, s));
    calibration_fit(calibration, (BlockRange){0}, settings, model);
}

BusModel *bus_train(const GArray *runs, const TrainingPlan *plan)
{
    size_t frame_count = count_frames(runs);
    g_autofree CanFrame *mended = g_new(CanFrame, frame_count);
    g_autofree int32_t *errors_us = g_new(int32_t, frame_count);
    BusModel *model = bus_model_new();
    model->idle_gap_us = measure_idle_gap(runs);
    g_autoptr(GArray) segments = cut_segments(runs, mended, errors_us, model);
    TrainingSet training = {
        .id_table = &model->id_table,
        .segments = &g_array_index(segments, Segment, 0),
        .segment_count = segments->len,
        .frame_count = frame_count,
        .time_error_us = model->time_error_us,
        .seed = plan->seed,
    };
    id_periods_measure(training.segments, training.segment_count, model->time_error_us,
                       &model->id_table);
    int *slots = assign_slots(segments, &model->id_table, training.frame_count);
    group_by_ecu(&training, &model->id_table);
    model->id_table.signals = g_array_new(FALSE, TRUE, sizeof(Signal));
    model->id_table.skipped = g_array_new(FALSE, TRUE, sizeof(SkippedField));
    if (plan->reads_signals)
        select_signals(&training, plan->dbc, &model->id_table);

    train_and_calibrate(model, &training, plan);
    g_free(slots);
    return model;
}

BusModel *bus_model_untrained(void)
{
    BusModel *model = bus_model_new();
    model->id_table.ids = g_array_new(FALSE, TRUE, sizeof(KnownId));
    model->id_table.signals = g_array_new(FALSE, TRUE, sizeof(Signal));
    Settings settings;
    settings_init(&settings);
    train_detectors(model, NULL, (TrainingSet){.id_table = &model->id_table},
                    &(TrainingPlan){.detectors = detectors_by_standard(), .settings = &settings});
    g_autoptr(Calibration) calibration = calibration_new(&model->id_table);
    calibration_fit(calibration, (BlockRange){0}, &settings, model);
    return model;
}
