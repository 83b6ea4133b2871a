#include "models/tail.h"

#include <glib.h>
#include <gsl/gsl_cdf.h>
#include <math.h>

static void test_fit(void)
{
    double highest[] = {3, 9, 1, 4, 7, 0, 2, 5, 6};
    Tail tail = tail_fit(highest, G_N_ELEMENTS(highest));
    g_assert_cmpfloat(tail.blocks, ==, 9);
    g_assert_cmpfloat(tail.peak, ==, 9);
    g_assert_cmpfloat(tail.spacing, ==, (9 - 5) + (7 - 5) + (6 - 5));
    g_assert_cmpfloat(tail_fit(NULL, 0).peak, ==, 0);
}

static void test_against_gsl(void)
{
    Pareto pareto = {2.5, 9};
    for (int excess = 0; excess < 40; excess += 3) {
        double surprise = pareto_surprise(pareto, excess);
        g_assert_cmpfloat_with_epsilon(
            surprise, -log(gsl_cdf_pareto_Q(pareto.scale + excess, pareto.shape, pareto.scale)),
            1e-9);
        g_assert_cmpfloat_with_epsilon(pareto_excess(pareto, surprise), excess, 1e-9);
    }
}

static void test_fewer_blocks_are_heavier(void)
{
    double few = pareto_excess(tail_pareto(&(Tail){.blocks = 4}, 1), 12);
    double many = pareto_excess(tail_pareto(&(Tail){.blocks = 400}, 1), 12);
    g_assert_cmpfloat(few, >, 2 * many);
}

/* For exponential blocks, the true chance of passing x is exp(-x). */
static void test_promise_is_kept(void)
{
    const int trials = 2000;
    const double promised = 1e-4;
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    double chance = 0;
    for (int trial = 0; trial < trials; trial++) {
        double highest[30];
        for (size_t i = 0; i < G_N_ELEMENTS(highest); i++)
            highest[i] = -log1p(-g_rand_double(random));
        Tail tail = tail_fit(highest, G_N_ELEMENTS(highest));
        double beyond = -log(promised) - log1p(tail.blocks);
        chance += exp(-tail.peak - pareto_excess(tail_pareto(&tail, 6), beyond)) / trials;
    }
    g_assert_cmpfloat(chance, <, promised);
    g_assert_cmpfloat(chance, >, promised / 100);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/tail/fit", test_fit);
    g_test_add_func("/tail/against-gsl", test_against_gsl);
    g_test_add_func("/tail/fewer-blocks", test_fewer_blocks_are_heavier);
    g_test_add_func("/tail/promise", test_promise_is_kept);
    return g_test_run();
}
