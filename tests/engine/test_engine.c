#include "tests/support/sketch.h"

#include <string.h>

static const AttackClass INJECTIONS[] = {CLASS_FLOODING, CLASS_FUZZING, CLASS_SPOOFING,
                                         CLASS_REPLAY};

static void test_quiet_on_other_drives(const void *vehicle)
{
    for (uint32_t seed = 2; seed < 6; seed++) {
        g_autoptr(Traffic) traffic = trial_drive(40, seed);
        sketch_assert_quiet(vehicle, traffic);
    }
}

static void test_one_incident_of_each_class(const void *vehicle)
{
    for (size_t i = 0; i < G_N_ELEMENTS(INJECTIONS); i++) {
        g_autoptr(Traffic) traffic = trial_attack(&(Attack){.attack_class = INJECTIONS[i]});
        g_autoptr(Trial) trial = sketch_assert_caught(vehicle, traffic, INJECTIONS[i], "ID 0x");
        g_assert_cmpfloat(trial->precision, >, 0.85);
        g_assert_cmpfloat(trial->recall, >, 0.85);
    }
    g_autoptr(Traffic) traffic = trial_attack(&(Attack){.attack_class = CLASS_SUSPENSION});
    trial_free(sketch_assert_caught(vehicle, traffic, CLASS_SUSPENSION, "silent"));
}

typedef struct {
    double lag_seconds; /* behind each genuine frame */
    uint64_t flipped_bits;
    bool repeats;
} Spoofer;

static void test_attribution(const void *vehicle)
{
    const Spoofer spoofers[] = {
        {0.0003, 0, false},    {0.0003, 0x8000, true}, {0.002, 0x8000, false},
        {0.005, 0x8000, true}, {0.009, 0x8000, true},
    };
    for (size_t s = 0; s < G_N_ELEMENTS(spoofers); s++) {
        g_autoptr(Traffic) genuine = trial_drive(20, 2);
        g_autoptr(Traffic) traffic = trial_drive(20, 2);
        const CanFrame *first = sketch_find(genuine, CAR_ID_WHEELS, 12);
        const CanFrame *frame = first;
        for (int i = 0; i < 200; i++) {
            double seconds = sketch_seconds(frame->time_us);
            sketch_forge(traffic, seconds + spoofers[s].lag_seconds, CAR_ID_WHEELS,
                         sketch_payload(spoofers[s].repeats ? first : frame) ^
                             spoofers[s].flipped_bits);
            frame = sketch_find(genuine, CAR_ID_WHEELS, seconds + 0.001);
        }
        g_autoptr(Trial) trial = sketch_assert_caught(vehicle, traffic, CLASS_SPOOFING, "ID 0x120");
        g_assert_cmpfloat(trial->precision, >, 0.97);
        g_assert_cmpfloat(trial->recall, >, 0.97);
    }
}

static void test_bursts_are_one_incident(const void *vehicle)
{
    g_autoptr(Traffic) traffic = trial_drive(20, 2);
    for (int burst = 0; burst < 4; burst++)
        for (int i = 0; i < 50; i++)
            sketch_forge(traffic, 5 + burst * 1.5 + i * 0.0005, 0, 0);
    trial_free(sketch_assert_caught(vehicle, traffic, CLASS_FLOODING, "ID 0x000"));
}

static void test_starving_flood_is_no_switching_off(void)
{
    g_autoptr(Traffic) traffic = trial_drive(16, 2);
    const CanId starved[] = {CAR_ID_FUEL, CAR_ID_DASHBOARD, CAR_ID_AIRBAG};
    for (size_t i = 0; i < G_N_ELEMENTS(starved); i++)
        sketch_silence(traffic, starved[i], 12, 15);
    for (int i = 0; i < 6000; i++)
        sketch_forge(traffic, 12 + i * 0.0005, 0, 0);
    traffic_renumber(traffic);
    g_autoptr(Vehicle) vehicle = trial_train("residual", 60);
    g_autoptr(Trial) trial = trial_scan_by_input(vehicle, "residual.ruc.level", 1, traffic);
    g_assert_cmpfloat(sketch_seconds(trial_only_incident(trial)->end_us), >, 14.8);
}

static void test_no_profile(void)
{
    g_autoptr(Traffic) benign = trial_drive(60, 2);
    g_autoptr(Trial) trial = trial_scan(NULL, benign);
    trial_assert_quiet(trial);
    g_assert_nonnull(strstr(trial->notes->str, "no vehicle profile: learning"));
    g_assert_cmpfloat_with_epsilon(
        sketch_seconds(traffic_frame(benign, trial->learning_frames)->time_us), 10, 0.1);
    test_one_incident_of_each_class(NULL);
}

static void test_attack_does_not_teach(void)
{
    g_autoptr(Traffic) traffic = trial_drive(70, 2);
    for (int i = 0; i < 10000; i++)
        sketch_forge(traffic, 12 + i * 0.002, 0x010, 0);
    for (int i = 0; i < 1000; i++)
        sketch_forge(traffic, 65 + i * 0.002, 0x010, 0);
    g_autoptr(Trial) trial = trial_scan(NULL, traffic);
    g_assert_cmpuint(trial->incidents->len, ==, 2);
    g_assert_cmpfloat(trial->recall, >, 0.99);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_autoptr(Vehicle) vehicle = trial_train(NULL, 60);
    g_test_add_data_func("/engine/quiet", vehicle, test_quiet_on_other_drives);
    g_test_add_data_func("/engine/classes", vehicle, test_one_incident_of_each_class);
    g_test_add_data_func("/engine/attribution", vehicle, test_attribution);
    g_test_add_data_func("/engine/bursts", vehicle, test_bursts_are_one_incident);
    g_test_add_func("/engine/starving-flood", test_starving_flood_is_no_switching_off);
    g_test_add_func("/engine/no-profile", test_no_profile);
    g_test_add_func("/engine/attack-does-not-teach", test_attack_does_not_teach);
    return g_test_run();
}
