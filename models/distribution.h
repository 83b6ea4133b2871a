/* Families of distributions, fitted by their first two moments, and the Kolmogorov-Smirnov test. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef enum {
    DISTRIBUTION_NORMAL,
    DISTRIBUTION_LOGISTIC,
    DISTRIBUTION_LAPLACE,
    DISTRIBUTION_UNIFORM,
    DISTRIBUTION_GUMBEL_RIGHT,
    DISTRIBUTION_GUMBEL_LEFT,
    /* These two suit a correlation, which piles up against 1 or -1: its distance from the nearer
     * end follows the distribution. */
    DISTRIBUTION_GAMMA,
    DISTRIBUTION_LOGNORMAL,
    DISTRIBUTION_KINDS,
} DistributionKind;

typedef struct {
    DistributionKind family;
    double mean, deviation;
} Distribution;

/* False if no member of the family has the sample's mean and deviation. */
bool distribution_fit(DistributionKind family, const double *sample, size_t count,
                      Distribution *fit);

double distribution_cdf(const Distribution *distribution, double value);

/* `share` lies strictly between 0 and 1. */
double distribution_quantile(const Distribution *distribution, double share);

/* Kolmogorov and Smirnov's D, for a sample in ascending order. */
double ks_distance(const Distribution *distribution, const double *sorted, size_t count);

/* The largest D that passes at the 1 % level, for a large sample. */
double ks_critical_distance(size_t count);
