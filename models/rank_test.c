#include "models/rank_test.h"

#include <glib.h>
#include <gsl/gsl_cdf.h>
#include <math.h>

enum {
    MAX_TABLE_CELLS = 1 << 20
};

typedef struct {
    double excess; /* the sample's events, observed less expected, weighted */
    double variance;
} Sums;

/* Between two of the sample's durations only the baseline has events, and all they depend on is how
 * many of the sample are at risk. So row r, column c holds the sums over the baseline's first c
 * steps with r + 1 at risk, and any run of steps costs one subtraction. */
struct RankTable {
    const Curve *baseline;
    RankWeight weight;
    int rows;
    Sums *cells;
};

/* Adds one duration's 2 x 2 table, whose variance is hypergeometric. */
static inline void add_step(Sums *sums, CurveStep sample, CurveStep baseline, RankWeight weight)
{
    if (sample.at_risk == 0 || baseline.at_risk == 0)
        return;
    double at_risk = (double)sample.at_risk + baseline.at_risk;
    double events = (double)sample.events + baseline.events;
    double scale = weight == RANK_GEHAN ? 1 : 1 / at_risk; /* the weight, over the number at risk */
    double linear_pairs = events > 1 ? events * (at_risk - events) / (at_risk - 1) : events;
    sums->excess += scale * (sample.events * at_risk - events * sample.at_risk);
    sums->variance += scale * scale * sample.at_risk * baseline.at_risk * linear_pairs;
}

/* A curve as seen from `duration`, given its first step that is no shorter. */
static inline CurveStep seen_from(CurveStep step, int64_t duration)
{
    step.events = step.duration == duration ? step.events : 0;
    return step;
}

static double standardised(Sums sums)
{
    return sums.variance > 0 ? sums.excess / sqrt(sums.variance) : 0;
}

double rank_test(const Curve *sample, const Curve *baseline, RankWeight weight)
{
    Sums sums = {0};
    for (size_t i = 0, j = 0; i < sample->count && j < baseline->count;) {
        CurveStep own = sample->steps[i];
        CurveStep other = baseline->steps[j];
        int64_t duration = MIN(own.duration, other.duration);
        add_step(&sums, seen_from(own, duration), seen_from(other, duration), weight);
        i += own.duration == duration;
        j += other.duration == duration;
    }
    return standardised(sums);
}

double rank_test_p(double z)
{
    return erfc(fabs(z) / G_SQRT2);
}

double rank_test_z(double p)
{
    return gsl_cdf_ugaussian_Qinv(p / 2);
}

static Sums *table_row(const RankTable *table, int at_risk)
{
    return table->cells + (size_t)(at_risk - 1) * (table->baseline->count + 1);
}

RankTable *rank_table_new(const Curve *baseline, RankWeight weight, int largest_sample)
{
    RankTable *table = g_new(RankTable, 1);
    *table = (RankTable){.baseline = baseline, .weight = weight};
    size_t cells = (size_t)largest_sample * (baseline->count + 1);
    if (cells > MAX_TABLE_CELLS)
        return table;

    table->rows = largest_sample;
    table->cells = g_new(Sums, cells);
    for (int at_risk = 1; at_risk <= table->rows; at_risk++) {
        Sums *row = table_row(table, at_risk);
        Sums sums = row[0] = (Sums){0};
        for (size_t i = 0; i < baseline->count; i++) {
            add_step(&sums, (CurveStep){.at_risk = at_risk}, baseline->steps[i], weight);
            row[i + 1] = sums;
        }
    }
    return table;
}

void rank_table_free(RankTable *table)
{
    if (table)
        g_free(table->cells);
    g_free(table);
}

/* Bisects a curve that is not empty, with no branch that depends on the data. */
static size_t steps_shorter_than(const Curve *curve, int64_t duration)
{
    size_t first = 0;
    for (size_t left = curve->count; left > 1; left -= left / 2)
        first += curve->steps[first + left / 2].duration < duration ? left / 2 : 0;
    return first + (curve->steps[first].duration < duration);
}

double rank_table_test(const RankTable *table, const Curve *sample)
{
    const Curve *baseline = table->baseline;
    if (sample->count == 0 || sample->steps[0].at_risk > table->rows)
        return rank_test(sample, baseline, table->weight);

    Sums sums = {0};
    for (size_t i = 0, done = 0; i < sample->count && done < baseline->count; i++) {
        CurveStep own = sample->steps[i];
        size_t next = steps_shorter_than(baseline, own.duration);
        const Sums *row = table_row(table, own.at_risk);
        sums.excess += row[next].excess - row[done].excess;
        sums.variance += row[next].variance - row[done].variance;
        if (next == baseline->count)
            break;
        CurveStep other = baseline->steps[next];
        add_step(&sums, own, seen_from(other, own.duration), table->weight);
        done = next + (other.duration == own.duration);
    }
    return standardised(sums);
}
