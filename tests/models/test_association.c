#include "models/association.h"

#include <glib.h>
#include <math.h>

/* In R: x <- c(1, 2, 2, 4, 7, 9); y <- c(3, 1, 4, 4, 10, 8); cor(x, y, method = ...) */
static void test_association(void)
{
    const double x[] = {1, 2, 2, 4, NAN, 7, 9};
    const double y[] = {3, 1, 4, 4, 5, 10, 8};
    g_assert_cmpfloat_with_epsilon(association_of(ASSOCIATION_PEARSON, x, y, 7), 0.862163283219649,
                                   1e-12);
    g_assert_cmpfloat_with_epsilon(association_of(ASSOCIATION_SPEARMAN, x, y, 7), 0.808823529411765,
                                   1e-12);
    g_assert_cmpfloat_with_epsilon(association_of(ASSOCIATION_KENDALL, x, y, 7), 0.642857142857143,
                                   1e-12);
    g_assert_cmpfloat(association_of(ASSOCIATION_PEARSON, x + 1, y + 1, 2), ==, 0);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/association/against-r", test_association);
    return g_test_run();
}
