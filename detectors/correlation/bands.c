#include "detectors/correlation/bands.h"

#include "detectors/correlation/settings.h"
#include "detectors/correlation/window.h"
#include "models/distribution.h"
#include "models/quantile.h"

#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>

/* The paper's constants. */
static const double WIDEST_DEVIATION = 0.2;
static const double NARROW_TAIL = 1e-3, WIDE_TAIL = 1e-6;
static const double BEST_NARROW_WIDTH = 0.5, BEST_WIDE_WIDTH = 0.6;
static const double NARROW_WEIGHT = 0.65, WIDE_WEIGHT = 0.35;

/* Cautious bands lie this far beyond every r in training. */
static const double NARROW_CLEARANCE = 0.25, WIDE_CLEARANCE = 0.5;

static const Bands UNKNOWN = {-1, 1, -1, 1};

enum {
    FEWEST_WINDOWS = 30,
    /* Neighbouring windows share most samples. Cautious bands need this many that share none. */
    FEWEST_SEPARATE_WINDOWS = 3,
};

static Bands bands_of(const Distribution *fit)
{
    return (Bands){
        distribution_quantile(fit, NARROW_TAIL), distribution_quantile(fit, 1 - NARROW_TAIL),
        distribution_quantile(fit, WIDE_TAIL), distribution_quantile(fit, 1 - WIDE_TAIL)};
}

static double demerit_of(Bands bands)
{
    return NARROW_WEIGHT * fabs(bands.narrow_high - bands.narrow_low - BEST_NARROW_WIDTH) +
           WIDE_WEIGHT * fabs(bands.wide_high - bands.wide_low - BEST_WIDE_WIDTH);
}

static Bands clip(Bands bands)
{
    return (Bands){MAX(bands.narrow_low, -1), MIN(bands.narrow_high, 1), MAX(bands.wide_low, -1),
                   MIN(bands.wide_high, 1)};
}

bool bands_fit(Bands *bands, double *sample, size_t count)
{
    gsl_sort(sample, 1, count);
    double least_demerit = INFINITY;
    for (DistributionKind family = 0; family < DISTRIBUTION_KINDS; family++) {
        Distribution fit;
        if (!distribution_fit(family, sample, count, &fit) || fit.deviation >= WIDEST_DEVIATION ||
            ks_distance(&fit, sample, count) > ks_critical_distance(count))
            continue;
        Bands candidate = bands_of(&fit);
        if (demerit_of(candidate) < least_demerit) {
            least_demerit = demerit_of(candidate);
            *bands = clip(candidate);
        }
    }
    return isfinite(least_demerit);
}

static Bands widen(Bands bands, const GArray *benign)
{
    double low = 0;
    double high = 0;
    gsl_stats_minmax(&low, &high, (const double *)benign->data, 1, benign->len);
    return clip((Bands){MIN(bands.narrow_low, low - NARROW_CLEARANCE),
                        MAX(bands.narrow_high, high + NARROW_CLEARANCE),
                        MIN(bands.wide_low, low - WIDE_CLEARANCE),
                        MAX(bands.wide_high, high + WIDE_CLEARANCE)});
}

/* The pair's r in every window of the training that has one. */
static GArray *measure(const Scale *scale, int length, Pair pair, const SignalSamples *sampled,
                       const IdTable *id_table)
{
    GArray *benign = doubles_new();
    PairWindow window;
    pair_window_init(&window, pair, id_table, length, scale->least_motion);
    for (guint s = 0; s < sampled->starts->len; s++) {
        size_t first = g_array_index(sampled->starts, size_t, s);
        size_t end = signal_samples_segment_end(sampled, s);
        for (size_t step = first; step < end; step += (size_t)scale->sample_ticks) {
            double r =
                pair_window_push(&window, sampled->rows[pair.x][step], sampled->rows[pair.y][step]);
            if (!isnan(r))
                doubles_add(benign, r);
        }
    }
    pair_window_clear(&window);
    return benign;
}

static bool learn_window(Bands *bands, const GArray *benign, int length, GRand *random,
                         const double *settings)
{
    bool is_cautious = settings[SET_BANDS] == BANDS_CAUTIOUS;
    int fewest = MAX(FEWEST_WINDOWS, is_cautious ? (FEWEST_SEPARATE_WINDOWS - 1) * length : 0);
    if (benign->len < (guint)fewest)
        return false;
    size_t draws = MIN((size_t)settings[SET_DRAWS], benign->len);
    g_autofree double *sample = g_new(double, draws);
    for (size_t i = 0; i < draws; i++)
        sample[i] = doubles_at(benign, (size_t)g_rand_int_range(random, 0, (gint32)benign->len));
    if (!bands_fit(bands, sample, draws))
        return false;
    if (is_cautious)
        *bands = widen(*bands, benign);
    return true;
}

void bands_learn(Scale *scale, const GArray *pairs, const SignalSamples *sampled,
                 const TrainingSet *training, const double *settings)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(training->seed);
    scale->pairs = g_array_new(FALSE, TRUE, sizeof(BandedPair));
    for (guint i = 0; i < pairs->len; i++) {
        Pair pair = g_array_index(pairs, Pair, i);
        BandedPair banded = {pair, UNKNOWN, UNKNOWN};
        g_autoptr(GArray) shorts =
            measure(scale, scale->short_samples, pair, sampled, training->id_table);
        g_autoptr(GArray) longs =
            measure(scale, scale->long_samples, pair, sampled, training->id_table);
        bool has_short =
            learn_window(&banded.short_bands, shorts, scale->short_samples, random, settings);
        bool has_long =
            learn_window(&banded.long_bands, longs, scale->long_samples, random, settings);
        if (has_short || has_long)
            g_array_append_val(scale->pairs, banded);
    }
}
