#include "tests/support/trial.h"

/* The forged frames, with one wheel's speed held, are smoother than the genuine ones. */
static void test_held_field_stays_the_attackers(void)
{
    g_autoptr(Vehicle) vehicle = trial_train("cadence,conformance", 60);
    for (uint32_t seed = 5; seed <= 8; seed++) {
        g_autoptr(Traffic) traffic = trial_drive(30, seed);
        Attack attack = {.attack_class = CLASS_SPOOFING, .start_s = 15, .seconds = 5, .seed = 1};
        g_assert_true(attack_inject(traffic, &attack, NULL));
        g_autoptr(Trial) trial = trial_scan(vehicle, traffic);
        g_assert_cmpfloat(trial->precision, >, 0.98);
        g_assert_cmpfloat(trial->recall, >, 0.98);
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/two-senders/held-field-stays-the-attackers",
                    test_held_field_stays_the_attackers);
    return g_test_run();
}
