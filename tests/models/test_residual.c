#include "models/mean_ratio.h"
#include "models/quantile.h"
#include "models/residual.h"

static const double EPSILON = 1e-12;

static double ratio_of(const double *samples, size_t count)
{
    MeanRatio ratio = {0};
    for (size_t i = 0; i < count; i++)
        mean_ratio_add(&ratio, samples[i]);
    return mean_ratio_value(ratio);
}

static void test_ratio(void)
{
    /* Of a and b it is 4ab / (a + b)^2, in any unit. */
    g_assert_cmpfloat_with_epsilon(ratio_of((double[]){1, 3}, 2), 0.75, EPSILON);
    g_assert_cmpfloat_with_epsilon(ratio_of((double[]){1000, 3000}, 2), 0.75, EPSILON);
    /* The means are 12/7 and 7/3. */
    g_assert_cmpfloat_with_epsilon(ratio_of((double[]){1, 2, 4}, 3), 36.0 / 49, EPSILON);
    g_assert_cmpfloat_with_epsilon(ratio_of((double[]){0.1, 0.1, 0.1}, 3), 1, EPSILON);
    g_assert_true(isnan(ratio_of((double[]){5}, 1)));
}

/* Samples spread evenly from a to b have the harmonic mean (b - a) / ln(b / a). */
static void test_ratio_of_uniform(void)
{
    double samples[1000];
    for (size_t i = 0; i < G_N_ELEMENTS(samples); i++)
        samples[i] = 1 + 2 * ((double)i + 0.5) / 1000;
    g_assert_cmpfloat_with_epsilon(ratio_of(samples, G_N_ELEMENTS(samples)), 1 / log(3), 1e-6);
}

static void test_margin(void)
{
    g_autoptr(GArray) series = doubles_new();
    g_array_append_vals(series, ((double[]){1, NAN, 3, 100, 200, 5}), 6);
    SafeMargin margin = safe_margin_fit(series, 3, 5, 1.5);
    g_assert_cmpfloat_with_epsilon(margin.mean, 3, EPSILON);
    g_assert_cmpfloat_with_epsilon(margin.half_width, 1.5 * 2, EPSILON);
}

static void test_residuals(void)
{
    SafeMargin margin = {.mean = 10, .half_width = 2};
    g_assert_cmpfloat(residual_sum(margin, (double[]){8, 11, NAN, 12}, 4), ==, 0);
    g_assert_cmpfloat(residual_sum(margin, (double[]){5, 7}, 2), ==, -4);
    g_assert_cmpfloat(residual_sum(margin, (double[]){15, NAN, 7}, 3), ==, 2);
}

static void test_threshold(void)
{
    g_autoptr(GArray) values = doubles_new();
    g_assert_cmpfloat(weighted_l1_threshold(values, 0.9), ==, 0);
    for (int value = 101; value >= 1; value--)
        doubles_add(values, value);
    g_assert_cmpfloat(weighted_l1_threshold(values, 0), ==, 1);
    g_assert_cmpfloat(weighted_l1_threshold(values, 0.5), ==, 51);
    g_assert_cmpfloat(weighted_l1_threshold(values, 0.9), ==, 91);
    g_assert_cmpfloat(weighted_l1_threshold(values, 1), ==, 101);
}

static double loss(const GArray *values, double threshold, double outer_weight)
{
    double sum = 0;
    for (guint i = 0; i < values->len; i++) {
        double excess = doubles_at(values, i) - threshold;
        sum += fabs(excess) * (excess > 0 ? outer_weight : 1 - outer_weight);
    }
    return sum;
}

/* The paper finds it by trying every candidate. */
static void test_threshold_minimises_loss(void)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    g_autoptr(GArray) values = doubles_new();
    while (values->len < 60) {
        doubles_add(values, -log(1 - g_rand_double(random)));
        double weight = g_rand_double(random);
        double least = loss(values, weighted_l1_threshold(values, weight), weight);
        for (guint i = 0; i < values->len; i++)
            g_assert_cmpfloat(least, <=, loss(values, doubles_at(values, i), weight) + EPSILON);
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/residual/ratio", test_ratio);
    g_test_add_func("/residual/ratio-of-uniform", test_ratio_of_uniform);
    g_test_add_func("/residual/margin", test_margin);
    g_test_add_func("/residual/residuals", test_residuals);
    g_test_add_func("/residual/threshold", test_threshold);
    g_test_add_func("/residual/threshold-minimises-loss", test_threshold_minimises_loss);
    return g_test_run();
}
