#include "detectors/correlation/linear_pair.h"

#include "detectors/correlation/pairing.h"
#include "detectors/correlation/settings.h"

enum {
    FOLDS = 4,
    /* Two signals that only rose, or only fell, may both be following the clock. */
    FEWEST_SWINGS = 2,
    /* A shorter drive may have stayed in one gear. */
    PROVING_TICKS = 90000 / TICK_MS,
    /* A signal that took fewer values hardly moved. */
    PROVING_LEVELS = 64,
    ROUNDING_STEPS = 3,
    /* A distance must outlast this many periods, so that one stale or wild frame is no break. */
    HELD_PERIODS = 2,
};

/* Shares of a signal's range. */
static const double LOOSEST_TOLERANCE = 0.35;
static const double LOOSEST_PROVEN_TOLERANCE = 0.2;
/* A looser pair may be a controller's demand and its result, which can part for seconds. */
static const double LOOSEST_SURE_TOLERANCE = 0.15;
static const double LEAST_LEAP = 0.08;
/* What moves further in a tick, such as a torque or a demand, has no inertia to rule out a leap. */
static const double LARGEST_SMOOTH_MOVE = 0.2;

static const double PROVING_R = 0.995;
static const double LEAP_MARGIN = 1.5;
static const double SURE_MARGIN = 1.5;

static int swings_of(const SignalSamples *sampled, const IdTable *id_table, int signal)
{
    return signal_samples_swings(sampled, signal, signal_range(id_table_signal(id_table, signal)));
}

static double least_leap(const SignalSamples *sampled, const IdTable *id_table, int signal)
{
    const float *values = sampled->rows[signal];
    double largest = 0;
    for (size_t step = 1; step < sampled->steps; step++)
        largest = fmax(largest, fabsf(values[step] - values[step - 1]));
    double range = signal_range(id_table_signal(id_table, signal));
    return largest > LARGEST_SMOOTH_MOVE * range ? 0
                                                 : MAX(LEAP_MARGIN * largest, LEAST_LEAP * range);
}

static int ticks_to_hold(double hold_ms, double period_us)
{
    return (int)ceil(MAX(hold_ms / TICK_MS, HELD_PERIODS * period_us / TICK_US));
}

static double period_of(const IdTable *id_table, int signal)
{
    return id_table_at(id_table, id_table_find(id_table, id_table_signal(id_table, signal)->id))
        ->period_us;
}

/* The largest distance from `line` that lasted for the pair's hold, or `worst` if that is more. */
static double worst_distance(const LinearPair *linear, Line line, const SignalSamples *sampled,
                             size_t first, size_t end, double worst)
{
    const float *xs = sampled->rows[linear->pair.x];
    const float *ys = sampled->rows[linear->pair.y];
    size_t hold = (size_t)linear->hold_ticks;
    for (size_t step = first; step < end && step + hold <= sampled->steps; step++) {
        double held = INFINITY;
        for (size_t i = step; i < step + hold && held > worst; i++) {
            double distance = line_distance(line, xs[i], ys[i]);
            held = isnan(distance) ? 0 : MIN(held, distance);
        }
        worst = MAX(worst, held);
    }
    return worst;
}

/* Measures each part of the training against the line of the other parts. */
static double worst_held_out(const LinearPair *linear, const PairSums *all,
                             const SignalSamples *sampled)
{
    double worst = worst_distance(linear, linear->line, sampled, 0, sampled->steps, 0);
    for (size_t fold = 0; fold < FOLDS; fold++) {
        size_t first = sampled->steps * fold / FOLDS;
        size_t end = sampled->steps * (fold + 1) / FOLDS;
        PairSums held_out = pairing_sums(sampled, linear->pair, first, end, 1);
        PairSums fitted = pair_sums_without(all, &held_out);
        Line line = line_fit(&fitted);
        if (isnan(line.slope))
            return INFINITY;
        worst = worst_distance(linear, line, sampled, first, end, worst);
    }
    return worst;
}

bool linear_pair_learn(LinearPair *linear, Pair pair, const SignalSamples *sampled,
                       const IdTable *id_table, const double *settings)
{
    int swings = MIN(swings_of(sampled, id_table, pair.x), swings_of(sampled, id_table, pair.y));
    PairSums sums = pairing_sums(sampled, pair, 0, sampled->steps, 1);
    *linear = (LinearPair){.pair = pair, .line = line_fit(&sums)};
    double slope = fabs(linear->line.slope);
    if (swings < FEWEST_SWINGS || !(slope > 0))
        return false;

    double period_us = MAX(period_of(id_table, pair.x), period_of(id_table, pair.y));
    linear->hold_ticks = ticks_to_hold(settings[SET_HOLD_MS], period_us);
    linear->leap_hold_ticks = ticks_to_hold(settings[SET_LEAP_HOLD_MS], period_us);
    double range = signal_range(id_table_signal(id_table, pair.y));
    double strayed = settings[SET_MARGIN] * worst_held_out(linear, &sums, sampled);
    double least = MAX(settings[SET_TOLERANCE] * range, ROUNDING_STEPS * MAX(slope, 1));
    linear->tolerance = MAX(strayed, least);
    if (strayed > LOOSEST_TOLERANCE * range)
        return false;

    if (swings < settings[SET_SWINGS] || MIN(range, range / slope) < PROVING_LEVELS ||
        sums.count < PROVING_TICKS || strayed > LOOSEST_PROVEN_TOLERANCE * range ||
        fabs(pearson_r(&sums)) < PROVING_R)
        return true;
    if (strayed <= LOOSEST_SURE_TOLERANCE * range)
        linear->sure_distance = MAX(settings[SET_SURE_DISTANCE] * range, SURE_MARGIN * strayed);
    linear->x_leap = least_leap(sampled, id_table, pair.x);
    linear->y_leap = least_leap(sampled, id_table, pair.y);
    return true;
}
