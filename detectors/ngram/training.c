#include "detectors/ngram/training.h"

#include "base/error.h"
#include "detectors/ngram/order_counter.h"
#include "detectors/ngram/predictions.h"
#include "detectors/ngram/settings.h"
#include "models/kernel_density.h"
#include "models/quantile.h"

/* A few windows are always crowded, by a logger's batches or by a burst of events. */
static const double BUSY_QUANTILE = 0.99;
/* A run never alarms without extra frames, so its ratio need only be unusual.
 * One second of benign disorder would put the density's edge above any replay. */
static const double RUN_QUANTILE = 0.9;

/* With this ratio most frames are unexpected. Where benign traffic passes it, the bus keeps no
 * order, and a higher limit would only hide floods. */
static const double LOOSE_RATIO = 1;

enum {
    FOLDS = 3,
    /* Fewer say too little about the tail of their density. */
    MIN_WINDOWS = 30,
};

/* The benign windows, or runs, of all folds. */
typedef struct {
    GArray *ratios, *extra_shares;
    double frames;
} Sample;

static void sample_clear(Sample *sample)
{
    g_array_unref(sample->ratios);
    g_array_unref(sample->extra_shares);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Sample, sample_clear)

static void sample_add(Sample *sample, Count count)
{
    if (count.frames == 0)
        return;
    doubles_add(sample->ratios, count_ratio(count));
    doubles_add(sample->extra_shares, count_extra_share(count));
    sample->frames += (double)count.frames;
}

static void measure_segment(const NgramModel *model, const Segment *segment,
                            const IdTable *id_table, Sample *windows, Sample *runs)
{
    g_autoptr(OrderCounter) counter = order_counter_new(model, id_table);
    for (size_t i = 0; i < segment->count; i++) {
        Arrival arrival = {.frame = &segment->frames[i], .slot = segment->slots[i]};
        if (arrival.frame->time_us >= counter->due_us &&
            order_counter_turn(counter, arrival.frame->time_us)) {
            sample_add(windows, counter->window);
            sample_add(runs, counter->run);
        }
        order_counter_add(counter, &arrival);
    }
}

static void measure_fold(const NgramModel *model, const TrainingSet *training,
                         const double *settings, size_t fold, Sample *windows, Sample *runs)
{
    g_autoptr(GArray) fitted = g_array_new(FALSE, FALSE, sizeof(Segment));
    g_autoptr(GArray) held_out = g_array_new(FALSE, FALSE, sizeof(Segment));
    training_split(training, fold, FOLDS, fitted, held_out);

    NgramModel partial = *model;
    partial.predictions =
        predictions_learn((const Segment *)fitted->data, fitted->len, training->id_table, settings);
    for (guint i = 0; i < held_out->len; i++)
        measure_segment(&partial, &g_array_index(held_out, Segment, i), training->id_table, windows,
                        runs);
    layout_clear(&NGRAM_LAYOUT, &partial);
}

static Limits limits_of(double ratio, Sample *sample)
{
    return (Limits){CLAMP(ratio, MIN_LIMIT, MAX_LIMIT),
                    quantile_of(sample->extra_shares, BUSY_QUANTILE)};
}

static bool calibrate(NgramModel *model, const TrainingSet *training, const double *settings,
                      GError **error)
{
    g_auto(Sample) windows = {doubles_new(), doubles_new(), 0};
    g_auto(Sample) runs = {doubles_new(), doubles_new(), 0};
    for (size_t fold = 0; fold < FOLDS; fold++)
        measure_fold(model, training, settings, fold, &windows, &runs);
    guint window_count = windows.ratios->len;
    if (window_count < MIN_WINDOWS)
        return fail(error, "the traffic fills %u windows, and it needs %d", window_count,
                    MIN_WINDOWS);

    /* One unexpected frame moves a window's ratio by about this much. */
    double resolution = window_count / windows.frames;
    KernelDensity density =
        kernel_density_fit(&g_array_index(windows.ratios, double, 0), window_count, resolution);
    double edge =
        settings[SET_MARGIN] * kernel_density_upper_edge(&density, settings[SET_ZERO_DENSITY]);
    double given = settings[SET_THRESHOLD];
    model->window = limits_of(given > 0 ? given : MIN(edge, LOOSE_RATIO), &windows);
    double sure_ratio = MAX(settings[SET_SURE_RATIO], given > 0 ? given : edge);
    model->sure_ratio = CLAMP(sure_ratio, MIN_LIMIT, MAX_LIMIT);

    double unusual = settings[SET_MARGIN] * (quantile_of(runs.ratios, RUN_QUANTILE) + resolution);
    model->run = limits_of(MIN(unusual, LOOSE_RATIO), &runs);
    /* Runs overlap, so it takes more of them. */
    if (runs.ratios->len < (guint)(MIN_WINDOWS + FOLDS * model->run_windows))
        model->run_windows = 0;
    return true;
}

bool ngram_train(void *trained, const TrainingSet *training, const double *settings, GError **error)
{
    NgramModel *model = trained;
    model->window_ms = (int)settings[SET_WINDOW_MS];
    model->min_frames = (int)settings[SET_MIN_FRAMES];
    model->run_windows = (int)settings[SET_RUN_WINDOWS];
    model->is_given = settings[SET_THRESHOLD] > 0 || settings[SET_SURE_RATIO] == 0;
    model->tolerance = settings[SET_TOLERANCE];
    /* The limits are the statistic's unit, which a part must share with the whole. */
    const NgramModel *whole = training->whole_model;
    if (whole)
        *model = *whole;
    else if (!calibrate(model, training, settings, error))
        return false;

    model->predictions = predictions_learn(training->segments, training->segment_count,
                                           training->id_table, settings);
    return model->predictions->len > 0 || fail(error, "there are fewer frames than min_count");
}
