#include "models/ridge.h"

#include <glib.h>

/* With one centred input of variance 1, the penalty shrinks its weight by 1 + penalty. */
static void test_ridge(void)
{
    Ridge ridge = {.inputs = 2};
    ridge_add(&ridge, (float[]){-1, 0}, 2);
    ridge_add(&ridge, (float[]){1, 0}, 8);
    float weights[3];
    ridge_solve(&ridge, 0.5, weights);
    g_assert_cmpfloat_with_epsilon(weights[0], 3 / 1.5, 1e-6);
    g_assert_cmpfloat(weights[1], ==, 0);
    g_assert_cmpfloat_with_epsilon(weights[2], 5, 1e-6);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/ridge/shrinkage", test_ridge);
    return g_test_run();
}
