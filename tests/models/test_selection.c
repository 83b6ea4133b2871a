#include "models/selection.h"

enum {
    VARIABLES = 5
};

/* Variables 1 to 4 are orthogonal in each fold, and the target is 3 a + 2 b + c of the first three.
 * So each input explains its squared weight, of 14 in all. */
static Products *orthogonal_products(void)
{
    Products *products = products_new(VARIABLES);
    for (int fold = 0; fold < SELECTION_FOLDS; fold++) {
        for (int signs = 0; signs < 16; signs++) {
            float values[VARIABLES];
            for (int i = 1; i < VARIABLES; i++)
                values[i] = signs >> (i - 1) & 1 ? 1 : -1;
            values[0] = 3 * values[1] + 2 * values[2] + values[3];
            products_add(products, fold, values);
        }
    }
    return products;
}

static void test_best_inputs_come_first(void)
{
    g_autoptr(Products) products = orthogonal_products();
    Selection two = select_inputs(products, 0, (bool[]){false, true, true, true, true}, 2);
    g_assert_cmpint(two.inputs[0], ==, 1);
    g_assert_cmpint(two.inputs[1], ==, 2);
    g_assert_cmpfloat_with_epsilon(two.unexplained, 1 / 14.0, 1e-4);

    Selection others = select_inputs(products, 0, (bool[]){false, false, true, true, true}, 4);
    g_assert_cmpint(others.count, ==, 2);
    g_assert_cmpfloat_with_epsilon(others.unexplained, 9 / 14.0, 1e-4);
}

static void test_relation_of_one_fold_is_left_out(void)
{
    g_autoptr(Products) products = products_new(2);
    products_add(products, 0, (float[]){10, 10});
    products_add(products, 1, (float[]){1, 0});
    products_add(products, 2, (float[]){1, 0});
    g_assert_cmpint(select_inputs(products, 0, (bool[]){false, true}, 1).count, ==, 0);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/selection/order", test_best_inputs_come_first);
    g_test_add_func("/selection/one-fold", test_relation_of_one_fold_is_left_out);
    return g_test_run();
}
