#include "models/pair_sums.h"

#include <float.h>
#include <gsl/gsl_cdf.h>
#include <math.h>

/* A variance this far below the mean square is rounding. */
static const double ROUNDING = 16 * DBL_EPSILON;

/* The variance times the count squared. */
static double scatter(double count, double sum, double squares)
{
    double difference = count * squares - sum * sum;
    return difference > ROUNDING * count * squares ? difference : 0;
}

static double joint_scatter(const PairSums *sums)
{
    return sums->count * sums->xy - sums->x * sums->y;
}

double pair_sums_variance_x(const PairSums *sums)
{
    return scatter(sums->count, sums->x, sums->xx) / (sums->count * sums->count);
}

double pair_sums_variance_y(const PairSums *sums)
{
    return scatter(sums->count, sums->y, sums->yy) / (sums->count * sums->count);
}

Line line_fit(const PairSums *sums)
{
    double x_scatter = scatter(sums->count, sums->x, sums->xx);
    double slope = x_scatter > 0 ? joint_scatter(sums) / x_scatter : NAN;
    return (Line){slope, (sums->y - slope * sums->x) / sums->count};
}

double pearson_r(const PairSums *sums)
{
    double product =
        scatter(sums->count, sums->x, sums->xx) * scatter(sums->count, sums->y, sums->yy);
    return product > 0 ? fmax(-1, fmin(joint_scatter(sums) / sqrt(product), 1)) : NAN;
}

double pearson_p(double r, double count)
{
    double freedom = count - 2;
    return fabs(r) < 1 ? 2 * gsl_cdf_tdist_Q(fabs(r) * sqrt(freedom / (1 - r * r)), freedom) : 0;
}

double pearson_least_significant(double level, double count)
{
    double low = 0;
    double high = 1;
    for (int bit = 0; bit < DBL_MANT_DIG; bit++) {
        double middle = (low + high) / 2;
        *(pearson_p(middle, count) > level ? &low : &high) = middle;
    }
    return high;
}
