/* How likely benign traffic is to pass a value, judged from the highest value in each of its
 * blocks.
 *
 * A new block passes the highest of n others with probability 1 / (n + 1), whatever the
 * distribution. Beyond that peak the tail is taken as exponential, with a scale that is not known.
 * The spacings of the highest blocks estimate it, and averaging over what they leave open (a gamma
 * prior) gives a Pareto tail: the fewer the blocks, the heavier. */
#pragma once

#include <stddef.h>

typedef struct {
    double blocks;
    double peak;
    double spacing; /* how far the highest blocks lie above the next one, in all */
} Tail;

/* Reorders `highest`. */
Tail tail_fit(double *highest, size_t blocks);

/* Of the blocks of both. Only the spacing is inexact: it is that of the higher. */
Tail tail_join(Tail a, Tail b);

/* P(more than peak + x) = (1 + x / scale) ^ -shape / (blocks + 1) */
typedef struct {
    double scale, shape;
} Pareto;

/* `prior_scale` is what the scale would be with nothing known of this tail. */
Pareto tail_pareto(const Tail *tail, double prior_scale);

/* -log of the chance that what has passed the peak does so by more than `excess`; and its inverse.
 */
double pareto_surprise(Pareto pareto, double excess);
double pareto_excess(Pareto pareto, double surprise);
