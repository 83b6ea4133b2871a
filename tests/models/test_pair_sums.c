/* Expected values are SciPy's, from correlation_reference.py. */
#include "models/pair_sums.h"

#include <glib.h>
#include <math.h>

static PairSums example(void)
{
    static const double X[] = {12, 15, 11, 19, 24, 22, 30, 17};
    static const double Y[] = {40, 38, 47, 35, 36, 25, 28, 44};
    PairSums sums = {0};
    for (size_t i = 0; i < G_N_ELEMENTS(X); i++)
        pair_sums_add(&sums, X[i], Y[i], 1);
    return sums;
}

static void test_pearson(void)
{
    PairSums sums = example();
    double r = pearson_r(&sums);
    g_assert_cmpfloat_with_epsilon(r, -0.777840832255874, 1e-12);
    g_assert_cmpfloat_with_epsilon(pearson_p(r, sums.count), 0.023047142019702718, 1e-12);
    g_assert_cmpfloat(pearson_p(-1, 3), ==, 0);
    g_assert_cmpfloat_with_epsilon(pearson_least_significant(0.05, 120), 0.17934314929223225, 1e-9);
}

static void test_line(void)
{
    PairSums sums = example();
    Line line = line_fit(&sums);
    g_assert_cmpfloat_with_epsilon(line.slope, -0.9034782608695652, 1e-12);
    g_assert_cmpfloat_with_epsilon(line.intercept, 53.565217391304344, 1e-12);
}

static void test_taking_back(void)
{
    PairSums expected = example();
    PairSums sums = expected;
    pair_sums_add(&sums, 1000000, -999999, 1);
    pair_sums_add(&sums, 1000000, -999999, -1);
    g_assert_cmpfloat(pearson_r(&sums), ==, pearson_r(&expected));
}

static void test_constant(void)
{
    PairSums sums = {0};
    g_assert_true(isnan(pearson_r(&sums)));
    for (int i = 0; i < 10; i++)
        pair_sums_add(&sums, 0.1, i, 1);
    g_assert_true(isnan(pearson_r(&sums)));
    g_assert_true(isnan(line_fit(&sums).slope));
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/pair_sums/pearson", test_pearson);
    g_test_add_func("/pair_sums/line", test_line);
    g_test_add_func("/pair_sums/taking_back", test_taking_back);
    g_test_add_func("/pair_sums/constant", test_constant);
    return g_test_run();
}
