#include "detectors/correlation/training.h"

#include "base/error.h"
#include "detectors/correlation/bands.h"
#include "detectors/correlation/linear_pair.h"
#include "detectors/correlation/pairing.h"
#include "detectors/correlation/settings.h"

enum {
    FEWEST_SECONDS = 25
};

/* In a stiller window, r measures the sensors' noise. */
static const double CAUTIOUS_LEAST_MOTION = 0.03;

static int samples_in(double seconds, int sample_ticks)
{
    long samples = lround(seconds * SECOND_US / (sample_ticks * TICK_US));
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
                               settings[ROWS[i].long_s], !model->firm_bands);
        bands_learn(&scale, pairs, sampled, training, settings);
        if (scale.pairs->len > 0)
            g_array_append_val(model->scales, scale);
        else
            g_array_unref(scale.pairs);
    }
}

bool correlation_train(void *untrained, const TrainingSet *training, const double *settings,
                       GError **error)
{
    const IdTable *id_table = training->id_table;
    if (id_table->seconds < FEWEST_SECONDS)
        return fail(error, "it needs %d s of traffic, and there are %s", FEWEST_SECONDS,
                    duration_text(id_table->seconds * SECOND_US).text);
    const SignalSamples *sampled = training->sampled;
    g_autoptr(GArray) pairs = pairing_choose(sampled, id_table, settings);
    if (pairs->len == 0)
        return fail(error, "no two signals moved together; train on a drive");

    CorrelationModel *model = untrained;
    model->linear_pairs = g_array_new(FALSE, TRUE, sizeof(LinearPair));
    model->scales = g_array_new(FALSE, TRUE, sizeof(Scale));
    model->firm_bands = settings[SET_BANDS] == BANDS_PAPER;
    learn_scales(model, pairs, sampled, training, settings);
    for (guint i = 0; i < pairs->len && settings[SET_LINES] > 0; i++) {
        LinearPair linear;
        if (linear_pair_learn(&linear, g_array_index(pairs, Pair, i), sampled, id_table, settings))
            g_array_append_val(model->linear_pairs, linear);
    }
    return model->linear_pairs->len > 0 || model->scales->len > 0 ||
           fail(error, "no two signals rose and fell together often enough; train on a longer or "
                       "more varied drive");
}
