/* The level for values, and what the quiet past may teach. */
#include "engine/weigh/surprise.h"
#include "tests/support/trial.h"

static Vehicle *vehicle;

static SurpriseScale *new_scale(double false_alarms)
{
    return surprise_scale_new(vehicle->buses->pdata[0], ALL_DETECTORS, false_alarms);
}

static double beyond(SurpriseScale *scale, double value, int seconds)
{
    int row = detector_find("conformance");
    const BusModel *bus = vehicle->buses->pdata[0];
    double peak = bus->tails[row][check_find(row, "ramp")][0].peak;
    Anomaly anomaly = {row, check_find(row, "ramp"), 0, .value = peak + value};
    return surprise_of(scale, &anomaly, seconds * SECOND_US).beyond;
}

/* Ten times fewer false alarms take an event that is ten times rarer. */
static void test_level(void)
{
    g_autoptr(SurpriseScale) loose = new_scale(2);
    g_autoptr(SurpriseScale) tight = new_scale(0.2);
    g_assert_cmpfloat_with_epsilon(exp(surprise_level(tight) - surprise_level(loose)), 10, 1e-9);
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

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    vehicle = trial_train("conformance", 60);
    g_test_add_func("/surprise/level", test_level);
    g_test_add_func("/surprise/quiet-past", test_quiet_past_teaches);
    g_test_add_func("/surprise/attack", test_attack_teaches_nothing);
    g_test_add_func("/surprise/slow-attacker", test_slow_attacker);
    int status = g_test_run();
    vehicle_free(vehicle);
    return status;
}
