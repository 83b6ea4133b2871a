/* The level, the sum over time, and what the quiet past may teach. */
#include "engine/surprise_sum.h"
#include "tests/support/trial.h"

static Vehicle *vehicle;

static SurpriseScale *new_scale(double false_alarms)
{
    return surprise_scale_new(vehicle->buses->pdata[0], ALL_DETECTORS, false_alarms);
}

static double beyond(SurpriseScale *scale, double value, int seconds)
{
    int row = detector_find("cadence");
    Anomaly anomaly = {row, check_find(row, "extra"), 0, .value = value};
    return surprise_of(scale, &anomaly, seconds * SECOND_US).beyond;
}

static void test_level(void)
{
    const BusModel *bus = vehicle->buses->pdata[0];
    double statistics = 5.0 * id_table_size(&bus->id_table) + 1;
    g_autoptr(SurpriseScale) scale = new_scale(2);
    g_assert_cmpfloat_with_epsilon(surprise_level(scale), log(statistics * 3600 / 2), 1e-9);
}

static void test_quiet_past_teaches(void)
{
    g_autoptr(SurpriseScale) scale = new_scale(DEFAULT_FALSE_ALARMS);
    g_assert_cmpfloat(beyond(scale, 0.1, 10), >, 1);
    g_assert_cmpfloat(beyond(scale, 0.1, 11), >, 1);
    g_assert_cmpfloat(beyond(scale, 0.1, 20), ==, 0);
}

static void test_attack_teaches_nothing(void)
{
    g_autoptr(SurpriseScale) scale = new_scale(DEFAULT_FALSE_ALARMS);
    double first = beyond(scale, 0.1, 10);
    surprise_distrust(scale, 11 * SECOND_US);
    g_assert_cmpfloat(beyond(scale, 0.1, 20), ==, first);
}

static void test_slow_attacker(void)
{
    g_autoptr(SurpriseScale) fresh = new_scale(DEFAULT_FALSE_ALARMS);
    g_autoptr(SurpriseScale) taught = new_scale(DEFAULT_FALSE_ALARMS);
    for (int step = 1; step <= 1000; step++)
        beyond(taught, step * 0.005, 10 * step);
    g_assert_cmpfloat(beyond(taught, 5, 20000), >, surprise_level(taught));
    g_assert_cmpfloat(beyond(taught, 5, 20010), >, beyond(fresh, 5, 10) - 1);
}

static void test_sum(void)
{
    SurpriseSum sum = {0};
    surprise_sum_advance(&sum, 10 * SECOND_US, 100);
    surprise_sum_add(&sum, 0, (Surprise){3, 5});
    surprise_sum_add(&sum, 0, (Surprise){3, 6});
    surprise_sum_add(&sum, 1, (Surprise){3, 2});
    g_assert_cmpfloat(surprise_sum_beyond(&sum), ==, 8);
    surprise_sum_advance(&sum, 11 * SECOND_US, 100);
    surprise_sum_add(&sum, 0, (Surprise){3, 6});
    g_assert_cmpfloat(surprise_sum_beyond(&sum), >, 8);
    g_assert_cmpfloat(sum.at_peak, ==, 3);
    surprise_sum_advance(&sum, 20 * SECOND_US, 100);
    g_assert_cmpfloat(surprise_sum_beyond(&sum) + sum.at_peak, ==, 0);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    vehicle = trial_train("cadence", 60);
    g_test_add_func("/surprise/level", test_level);
    g_test_add_func("/surprise/quiet-past", test_quiet_past_teaches);
    g_test_add_func("/surprise/attack", test_attack_teaches_nothing);
    g_test_add_func("/surprise/slow-attacker", test_slow_attacker);
    g_test_add_func("/surprise/sum", test_sum);
    int status = g_test_run();
    vehicle_free(vehicle);
    return status;
}
