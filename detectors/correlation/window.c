#include "detectors/correlation/window.h"

static const double SIGNIFICANCE = 0.05;

void pair_window_init(PairWindow *window, Pair pair, const IdTable *id_table, int length,
                      double least_motion)
{
    *window = (PairWindow){
        .length = length,
        .samples = g_malloc_n((size_t)length, sizeof *window->samples),
        .least_significant = pearson_least_significant(SIGNIFICANCE, length),
        .least_variance_x = pow(least_motion * signal_range(id_table_signal(id_table, pair.x)), 2),
        .least_variance_y = pow(least_motion * signal_range(id_table_signal(id_table, pair.y)), 2),
    };
}

void pair_window_clear(PairWindow *window)
{
    g_free(window->samples);
}

double pair_window_push(PairWindow *window, float x, float y)
{
    PairSums *sums = &window->sums;
    if (isnan(x + y)) {
        *sums = (PairSums){0};
        return NAN;
    }
    float *sample = window->samples[window->next];
    window->next = window->next + 1 < window->length ? window->next + 1 : 0;
    if (sums->count == window->length)
        pair_sums_add(sums, sample[0], sample[1], -1);
    sample[0] = x;
    sample[1] = y;
    pair_sums_add(sums, x, y, 1);

    if (sums->count < window->length || (pair_sums_variance_x(sums) < window->least_variance_x &&
                                         pair_sums_variance_y(sums) < window->least_variance_y))
        return NAN;
    double r = pearson_r(sums);
    return fabs(r) < window->least_significant ? 0 : r;
}
