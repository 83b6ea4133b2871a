#include "models/tail.h"

#include <gsl/gsl_sort_double.h>
#include <math.h>

/* The prior counts for as much as this many spacings. */
static const double PRIOR_SPACINGS = 6;
/* Lower blocks than these are the body of the distribution, and say little of its tail. */
static const double MOST_SPACINGS = 8;
/* Where every block is alike, later ones still differ by some share of their value. */
static const double PEAK_SHARE = 0.5;

static size_t spacing_count(double blocks)
{
    return (size_t)fmin(floor(sqrt(blocks)), fmin(MOST_SPACINGS, fmax(blocks - 1, 0)));
}

Tail tail_fit(double *highest, size_t blocks)
{
    Tail tail = {.blocks = (double)blocks};
    if (blocks == 0)
        return tail;
    gsl_sort(highest, 1, blocks);
    tail.peak = highest[blocks - 1];
    size_t below = blocks - 1 - spacing_count(tail.blocks);
    for (size_t i = below + 1; i < blocks; i++)
        tail.spacing += highest[i] - highest[below];
    return tail;
}

Tail tail_join(Tail a, Tail b)
{
    Tail higher = b.peak > a.peak ? b : a;
    higher.blocks = a.blocks + b.blocks;
    return higher;
}

Pareto tail_pareto(const Tail *tail, double prior_scale)
{
    return (Pareto){prior_scale + PEAK_SHARE * tail->peak + tail->spacing,
                    PRIOR_SPACINGS + (double)spacing_count(tail->blocks)};
}

double pareto_surprise(Pareto pareto, double excess)
{
    return pareto.shape * log1p(excess / pareto.scale);
}

double pareto_excess(Pareto pareto, double surprise)
{
    return pareto.scale * expm1(surprise / pareto.shape);
}
