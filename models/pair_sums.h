/* Running sums over pairs of numbers, and what follows from them: Pearson's r and the least-squares
 * line. Whole numbers of up to 20 bits add and leave without rounding. */
#pragma once

typedef struct {
    double count, x, y, xx, xy, yy;
} PairSums;

/* y = slope * x + intercept */
typedef struct {
    double slope, intercept;
} Line;

static inline double line_y(Line line, double x)
{
    return line.slope * x + line.intercept;
}

static inline double line_x(Line line, double y)
{
    return (y - line.intercept) / line.slope;
}

/* A weight of -1 takes back an earlier pair. */
static inline void pair_sums_add(PairSums *sums, double x, double y, double weight)
{
    sums->count += weight;
    sums->x += weight * x;
    sums->y += weight * y;
    sums->xx += weight * x * x;
    sums->xy += weight * x * y;
    sums->yy += weight * y * y;
}

double pair_sums_variance_x(const PairSums *sums);
double pair_sums_variance_y(const PairSums *sums);

/* Its members are NAN if x is constant. */
Line line_fit(const PairSums *sums);

/* NAN if either side is constant. */
double pearson_r(const PairSums *sums);

/* The two-sided p-value of `r` from `count` pairs, which is at least 3. */
double pearson_p(double r, double count);

/* The least |r| whose p-value is at most `level`. */
double pearson_least_significant(double level, double count);
