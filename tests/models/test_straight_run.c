#include "models/straight_run.h"

static void test_rounded_line(void)
{
    StraightRun run = {.last = 100};
    for (int i = 1; i <= 500; i++)
        straight_run_add(&run, round(100.4 + 0.37 * i));
    g_assert_cmpfloat(run.steps, ==, 500);
    g_assert_cmpfloat(run.least_slope, <=, 0.37);
    g_assert_cmpfloat(run.most_slope, >=, 0.37);
}

static void test_curve(void)
{
    StraightRun run = {0};
    for (int i = 1; i <= 500; i++) {
        straight_run_add(&run, round(0.02 * i * i));
        g_assert_cmpfloat(run.steps, <, 25);
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/straight-run/rounded-line", test_rounded_line);
    g_test_add_func("/straight-run/curve", test_curve);
    return g_test_run();
}
