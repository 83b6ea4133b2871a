#include "tests/support/sketch.h"

static void test_attack_from_the_first_frame(const void *vehicle)
{
    static const Attack ATTACKS[] = {
        {.attack_class = CLASS_FUZZING},
        {CLASS_FUZZING, .interval_ms = 0.4},
        {.attack_class = CLASS_FLOODING},
        {CLASS_FLOODING, .id = CAR_ID_STEERING},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(ATTACKS); i++) {
        Attack attack = ATTACKS[i];
        attack.start_given = true;
        attack.seconds = 20;
        g_autoptr(Traffic) traffic = trial_attack(&attack);
        g_autoptr(Trial) trial = sketch_assert_caught(vehicle, traffic, attack.attack_class, "");
        g_assert_null(strstr(trial->notes->str, "warning"));
        g_assert_cmpfloat(trial->recall, >, 0.8);
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_autoptr(Vehicle) vehicle = trial_train("cadence,conformance", 30);
    g_test_add_data_func("/matcher/attack-from-the-first-frame", vehicle,
                         test_attack_from_the_first_frame);
    return g_test_run();
}
