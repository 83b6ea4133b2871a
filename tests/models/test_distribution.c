/* Expected values are SciPy's, from correlation_reference.py. */
#include "models/distribution.h"

#include <glib.h>

enum {
    COUNT = 10
};

static const double SAMPLE[COUNT] = {-0.99, -0.98, -0.97, -0.95, -0.94,
                                     -0.9,  -0.88, -0.83, -0.75, -0.6};

static const struct {
    double distance, low, high;
} EXPECTED[DISTRIBUTION_KINDS] = {
    {0.203409721566, -1.24055717982, -0.322849355868},
    {0.22024074185, -1.32452353752, 0.0121760860391},
    {0.260804052816, -1.39314380887, 0.206632719132},
    {0.226128718461, -1.0812446446, -0.676350460814},
    {0.165720398013, -1.10796082457, 0.328657127668},
    {0.273878030542, -1.45645484272, -0.586807152616},
    {0.121635576745, -0.999817376348, 0.588397801607},
    {0.204947748306, -0.992935766111, 3.13698417591},
};

static void test_families(void)
{
    for (DistributionKind family = 0; family < DISTRIBUTION_KINDS; family++) {
        Distribution fit;
        g_assert_true(distribution_fit(family, SAMPLE, COUNT, &fit));
        g_assert_cmpfloat_with_epsilon(ks_distance(&fit, SAMPLE, COUNT), EXPECTED[family].distance,
                                       1e-9);
        g_assert_cmpfloat_with_epsilon(distribution_quantile(&fit, 1e-3), EXPECTED[family].low,
                                       1e-7);
        g_assert_cmpfloat_with_epsilon(distribution_quantile(&fit, 1 - 1e-6), EXPECTED[family].high,
                                       1e-7);
    }
}

static void test_piled_against_one(void)
{
    double mirrored[COUNT];
    for (int i = 0; i < COUNT; i++)
        mirrored[i] = -SAMPLE[COUNT - 1 - i];
    for (DistributionKind family = DISTRIBUTION_GAMMA; family <= DISTRIBUTION_LOGNORMAL; family++) {
        Distribution fit;
        g_assert_true(distribution_fit(family, mirrored, COUNT, &fit));
        g_assert_cmpfloat_with_epsilon(distribution_quantile(&fit, 1e-6), -EXPECTED[family].high,
                                       1e-7);
    }
}

/* GSL aborts where it cannot converge. */
static void test_every_gamma_shape(void)
{
    for (int step = 1; step <= 400; step++) {
        double deviation = 0.0001 * step * step / 16;
        const double sample[] = {0.9 - deviation, 0.9 + deviation};
        Distribution fit;
        if (distribution_fit(DISTRIBUTION_GAMMA, sample, 2, &fit))
            g_assert_cmpfloat(distribution_quantile(&fit, 1e-6), <,
                              distribution_quantile(&fit, 1 - 1e-6));
    }
}

static void test_constant(void)
{
    static const double ONES[] = {1, 1, 1};
    Distribution fit;
    for (DistributionKind family = 0; family < DISTRIBUTION_KINDS; family++)
        g_assert_false(distribution_fit(family, ONES, G_N_ELEMENTS(ONES), &fit));
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/distribution/families", test_families);
    g_test_add_func("/distribution/piled_against_one", test_piled_against_one);
    g_test_add_func("/distribution/every_gamma_shape", test_every_gamma_shape);
    g_test_add_func("/distribution/constant", test_constant);
    return g_test_run();
}
