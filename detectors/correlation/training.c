#include "detectors/correlation/training.h"

#include "base/error.h"
#include "detectors/correlation/bands.h"
#include "detectors/correlation/pairing.h"
#include "detectors/correlation/settings.h"

/* In a stiller window, r measures the sensors' noise. */
static const double CAUTIOUS_LEAST_MOTION = 0.03;

static int samples_in(double seconds, int sample_ticks)
{
    long samples = lround(seconds * SECOND_US / (sample_ticks * TICK_STEP_US));
    return (int)CLAMP(samples, FEWEST_WINDOW_SAMPLES, MAX_WINDOW_SAMPLES);
}

static Scale scale_of(double sample_ms, double short_s, double long_s, bool is_cautious)
{
    int ticks = (int)lround(sample_ms / TICK_MS);
    return (Scale){.sample_ticks = ticks,
                   .short_samples = samples_in(short_s, ticks),
                   .long_samples = samples_in(MAX(long_s, short_s), ticks),
                   .least_motion = is_cautious ? CAUTIOUS_LEAST_MOTION : 0};
}

static void learn_scales(CorrelationModel *model, const GArray *pairs, const SignalSamples *sampled,
                         const TrainingSet *training, const double *settings)
{
    static const struct {
        int sample_ms, short_s, long_s;
    } ROWS[SCALE_COUNT] = {{SET_SAMPLE_MS, SET_SHORT_S, SET_LONG_S},
                           {SET_QUICK_SAMPLE_MS, SET_QUICK_SHORT_S, SET_QUICK_LONG_S}};
    for (int i = 0; i < SCALE_COUNT; i++) {
        if (settings[ROWS[i].short_s] == 0)
            continue;
        Scale scale = scale_of(settings[ROWS[i].sample_ms], settings[ROWS[i].short_s],
                               settings[ROWS[i].long_s], !model->paper_bands);
        bands_learn(&scale, pairs, sampled, training, settings);
        if (scale.pairs->len > 0)
            g_array_append_val(model->scales, scale);
        else
            g_array_unref(scale.pairs);
    }
}

static int swings_of(const SignalSamples *sampled, const IdTable *id_table, int signal)
{
    return signal_samples_swings(sampled, signal, signal_range(id_table_signal(id_table, signal)));
}

static void add_line(CorrelationModel *model, Pair pair, const SignalSamples *sampled)
{
    PairSums sums = pairing_sums(sampled, pair, 0, sampled->steps, 1);
    LinearPair linear = {pair, line_fit(&sums)};
    if (fabs(linear.line.slope) > 0)
        g_array_append_val(model->linear_pairs, linear);
}

bool correlation_train(void *untrained, const TrainingSet *training, const double *settings,
                       GError **error)
{
    const IdTable *id_table = training->id_table;
    const SignalSamples *sampled = training->sampled;
    const CorrelationModel *whole = training->whole_model;
    g_autoptr(GArray) pairs = pairing_choose(sampled, id_table, settings);
    if (pairs->len == 0 && !whole)
        return fail(error, "no two signals moved together; train on a drive");

    CorrelationModel *model = untrained;
    model->linear_pairs = g_array_new(FALSE, TRUE, sizeof(LinearPair));
    model->scales = g_array_new(FALSE, TRUE, sizeof(Scale));
    model->paper_bands = settings[SET_BANDS] == BANDS_PAPER;
    model->hold_ms = settings[SET_HOLD_MS];
    model->leap_hold_ms = settings[SET_LEAP_HOLD_MS];
    model->tolerance = settings[SET_TOLERANCE];
    model->unit = MAX(settings[SET_SURE_DISTANCE], FLT_EPSILON);
    learn_scales(model, pairs, sampled, training, settings);
    for (guint i = 0; whole && i < whole->linear_pairs->len; i++)
        add_line(model, g_array_index(whole->linear_pairs, LinearPair, i).pair, sampled);
    for (guint i = 0; !whole && i < pairs->len && settings[SET_LINES] > 0; i++) {
        Pair pair = g_array_index(pairs, Pair, i);
        /* Two signals that only rose, or only fell, may both be following the clock. */
        if (MIN(swings_of(sampled, id_table, pair.x), swings_of(sampled, id_table, pair.y)) >=
            settings[SET_SWINGS])
            add_line(model, pair, sampled);
    }
    return model->linear_pairs->len > 0 || model->scales->len > 0 ||
           fail(error, "no two signals rose and fell together often enough; train on a longer or "
                       "more varied drive");
}
