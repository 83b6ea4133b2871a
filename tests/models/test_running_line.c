#include "models/running_line.h"

/* For y = 2, 4, 5, 4, 5 at x = 1 to 5, least squares gives 2.2 + 0.6 x and leaves 2.4 in squares.
 */
static void test_closed_form_far_from_the_origin(void)
{
    const double origin = 1e9;
    const double ys[] = {2, 4, 5, 4, 5};
    RunningLine line = {0};
    for (int i = 0; i < 5; i++)
        running_line_add(&line, origin + i + 1, ys[i], 1);
    g_assert_cmpfloat_with_epsilon(running_line_slope(&line), 0.6, 1e-6);
    g_assert_cmpfloat_with_epsilon(running_line_at(&line, origin), 2.2, 1e-6);
    g_assert_cmpfloat_with_epsilon(running_line_scatter(&line), sqrt(2.4 / 3), 1e-6);
}

/* The weights are 1/4, 1/2 and 1, so the means are 10/7 and 12/7 and the slope is 24/13. */
static void test_older_points_count_for_less(void)
{
    RunningLine line = {0};
    running_line_add(&line, 0, 0, 0.5);
    running_line_add(&line, 1, 0, 0.5);
    running_line_add(&line, 2, 3, 0.5);
    g_assert_cmpfloat_with_epsilon(running_line_at(&line, 10 / 7.0), 12 / 7.0, 1e-12);
    g_assert_cmpfloat_with_epsilon(running_line_slope(&line), 24 / 13.0, 1e-12);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/running-line/closed-form", test_closed_form_far_from_the_origin);
    g_test_add_func("/running-line/fading", test_older_points_count_for_less);
    return g_test_run();
}
