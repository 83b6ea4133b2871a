#include "models/distribution.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_math.h>
#include <gsl/gsl_statistics_double.h>

/* Past these shapes GSL's incomplete gamma function may fail to converge, and then aborts. */
static const double LEAST_GAMMA_SHAPE = 0.01;
static const double MOST_GAMMA_SHAPE = 1000;
/* By Chebyshev's inequality, under 1e-8 of any distribution lies further from its mean. */
static const double FURTHEST_DEVIATIONS = 1e4;
static const double KS_ONE_PERCENT = 1.6276;

static double mean_from_end(const Distribution *distribution)
{
    return 1 - fabs(distribution->mean);
}

static double gamma_shape(const Distribution *distribution)
{
    return gsl_pow_2(mean_from_end(distribution) / distribution->deviation);
}

bool distribution_fit(DistributionKind family, const double *sample, size_t count,
                      Distribution *fit)
{
    double mean = gsl_stats_mean(sample, 1, count);
    *fit = (Distribution){family, mean, gsl_stats_sd_with_fixed_mean(sample, 1, count, mean)};
    if (!(fit->deviation > 0))
        return false;
    if (family != DISTRIBUTION_GAMMA && family != DISTRIBUTION_LOGNORMAL)
        return true;
    return mean_from_end(fit) > 0 && gamma_shape(fit) >= LEAST_GAMMA_SHAPE &&
           gamma_shape(fit) <= MOST_GAMMA_SHAPE;
}

static double cdf_from_end(const Distribution *distribution, double value)
{
    bool is_positive = distribution->mean > 0;
    double ratio = (is_positive ? 1 - value : 1 + value) / mean_from_end(distribution);
    double shape = gamma_shape(distribution);
    double log_variance = log1p(1 / shape);
    double nearer = ratio <= 0 ? 0
                    : distribution->family == DISTRIBUTION_GAMMA
                        ? gsl_cdf_gamma_P(ratio, shape, 1 / shape)
                        : gsl_cdf_lognormal_P(ratio, -log_variance / 2, sqrt(log_variance));
    return is_positive ? 1 - nearer : nearer;
}

static double gumbel_cdf(double z)
{
    return exp(-exp(-z * M_PI / sqrt(6) - M_EULER));
}

double distribution_cdf(const Distribution *distribution, double value)
{
    double z = (value - distribution->mean) / distribution->deviation;
    switch (distribution->family) {
    case DISTRIBUTION_NORMAL:
        return gsl_cdf_ugaussian_P(z);
    case DISTRIBUTION_LOGISTIC:
        return gsl_cdf_logistic_P(z, M_SQRT3 / M_PI);
    case DISTRIBUTION_LAPLACE:
        return gsl_cdf_laplace_P(z, M_SQRT1_2);
    case DISTRIBUTION_UNIFORM:
        return gsl_cdf_flat_P(z, -M_SQRT3, M_SQRT3);
    case DISTRIBUTION_GUMBEL_RIGHT:
        return gumbel_cdf(z);
    case DISTRIBUTION_GUMBEL_LEFT:
        return 1 - gumbel_cdf(-z);
    default:
        return cdf_from_end(distribution, value);
    }
}

/* By bisection, which cannot fail as GSL's inverse of the gamma distribution does in far tails. */
double distribution_quantile(const Distribution *distribution, double share)
{
    double low = distribution->mean - FURTHEST_DEVIATIONS * distribution->deviation;
    double high = distribution->mean + FURTHEST_DEVIATIONS * distribution->deviation;
    for (int bit = 0; bit < DBL_MANT_DIG; bit++) {
        double middle = (low + high) / 2;
        *(distribution_cdf(distribution, middle) < share ? &low : &high) = middle;
    }
    return high;
}

double ks_distance(const Distribution *distribution, const double *sorted, size_t count)
{
    double distance = 0;
    for (size_t i = 0; i < count; i++) {
        double expected = distribution_cdf(distribution, sorted[i]) * (double)count;
        distance = fmax(distance, fmax(expected - (double)i, (double)i + 1 - expected));
    }
    return distance / (double)count;
}

double ks_critical_distance(size_t count)
{
    return KS_ONE_PERCENT / sqrt((double)count);
}
