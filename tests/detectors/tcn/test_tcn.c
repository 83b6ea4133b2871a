/* The tcn detector, a signal's own motion, and which ID the engine marks. */
#include "profiles/profile.h"
#include "tests/support/sketch.h"

#include <string.h>

enum {
    TRAINING_SECONDS = 150
};

static Vehicle *trained;

static Trial *scan_with(const char *detectors, const Traffic *traffic)
{
    EngineOptions options = ENGINE_DEFAULTS;
    options.vehicle = trained;
    g_assert_true(detector_set_parse(detectors, &options.detectors, NULL));
    return trial_scan_with(&options, traffic);
}

static Traffic *forge(CarSignalName name, Modification modification, double amount)
{
    return trial_attack(&(Attack){.attack_class = CLASS_MASQUERADE,
                                  .id = CAR_SIGNALS[name].id,
                                  .id_given = true,
                                  .signal = CAR_SIGNALS[name].field,
                                  .modification = modification,
                                  .value = amount,
                                  .value_given = true,
                                  .mend_checksum = true});
}

static void assert_blamed(const Trial *trial, CanId id, const char *words, double least_recall)
{
    const Incident *incident = trial_only_incident(trial);
    g_test_message("%s", trial->summary->str);
    g_assert_cmpint(incident->attack_class, ==, CLASS_MASQUERADE);
    g_assert_cmphex(incident->ids[0], ==, id);
    g_assert_nonnull(strstr(incident->reason, words));
    g_assert_cmpfloat(trial->recall, >=, least_recall);
    g_assert_cmpfloat(trial->precision, >=, 0.9);
}

static void test_quiet(void)
{
    for (uint32_t seed = 2; seed < 6; seed++) {
        g_autoptr(Traffic) traffic = trial_drive(40, seed);
        sketch_assert_quiet(trained, traffic);
    }
}

static void test_forecast_does_not_follow_the_forgery(void)
{
    g_autoptr(Traffic) traffic = forge(CAR_SPEED, MODIFY_DELTA, -2000);
    g_autoptr(Trial) trial = scan_with("tcn", traffic);
    assert_blamed(trial, CAR_ID_SPEED, "the forecast is", 0.8);
}

static void test_ramp(void)
{
    g_autoptr(Traffic) traffic = forge(CAR_SPEED, MODIFY_ADD_DECR, 5000);
    g_autoptr(Trial) trial = scan_with("tcn", traffic);
    assert_blamed(trial, CAR_ID_SPEED, "the forecast is", 0.5);
}

static void test_lone_leap(void)
{
    g_autoptr(Traffic) traffic = forge(CAR_SPEED, MODIFY_DELTA, -2000);
    g_autoptr(Trial) trial = scan_with("conformance", traffic);
    assert_blamed(trial, CAR_ID_SPEED, "calm before and after", 0.95);
}

/* At the usual time a genuine ramp comes just before it, and is taken for its onset. */
static void test_shake(void)
{
    g_autoptr(Traffic) traffic = trial_attack(&(Attack){
        CLASS_MASQUERADE, .start_s = 14, .id = CAR_ID_SPEED, .signal = CAR_SIGNALS[CAR_SPEED].field,
        .modification = MODIFY_RANDOM, .mend_checksum = true});
    g_autoptr(Trial) trial = scan_with("conformance", traffic);
    assert_blamed(trial, CAR_ID_SPEED, "to and fro", 0.6);
}

static void test_noiseless_ramp(void)
{
    g_autoptr(Traffic) traffic = forge(CAR_ENGINE_SPEED, MODIFY_CHANGE_INCR, 6000);
    g_autoptr(Trial) trial = scan_with("conformance", traffic);
    assert_blamed(trial, CAR_ID_ENGINE, "in a straight line", 0.6);
}

/* It keeps its noise and never leaps, until the leap that ends it. */
static void test_frames_after_the_leap_back_are_genuine(void)
{
    g_autoptr(Traffic) traffic = forge(CAR_SPEED, MODIFY_ADD_INCR, 5000);
    g_autoptr(Trial) trial = scan_with("conformance,correlation", traffic);
    const TrueAttack *attack = &g_array_index(traffic->attacks, TrueAttack, 0);
    g_assert_cmpuint(trial_only_incident(trial)->last_frame, <, attack->last_frame + 200);
    g_assert_cmpfloat(trial->precision, >, 0.9);
}

static void test_leap_is_held_while_the_forgery_lasts(void)
{
    g_autoptr(Traffic) traffic =
        trial_attack(&(Attack){.attack_class = CLASS_MASQUERADE,
                               .start_s = 5,
                               .seconds = 20,
                               .id = CAR_ID_ENGINE,
                               .signal = CAR_SIGNALS[CAR_ENGINE_SPEED].field,
                               .modification = MODIFY_DELTA,
                               .value = 3000,
                               .mend_checksum = true});
    g_autoptr(Trial) trial = scan_with("conformance", traffic);
    assert_blamed(trial, CAR_ID_ENGINE, "leapt", 0.98);
}

static void test_noisy_ramp(void)
{
    g_autoptr(Traffic) traffic =
        trial_attack(&(Attack){.attack_class = CLASS_MASQUERADE,
                               .id = CAR_ID_ENGINE,
                               .signal = CAR_SIGNALS[CAR_ENGINE_SPEED].field,
                               .modification = MODIFY_CHANGE_INCR,
                               .value = 6000,
                               .noise = 16,
                               .mend_checksum = true});
    g_autoptr(Trial) trial = trial_scan(trained, traffic);
    assert_blamed(trial, CAR_ID_ENGINE, "0x0C9[", 0.5);
}

static void test_scaled_signal(void)
{
    g_autoptr(Traffic) traffic = forge(CAR_ENGINE_SPEED, MODIFY_SCALE, 0.6);
    g_autoptr(Trial) trial = scan_with("tcn", traffic);
    assert_blamed(trial, CAR_ID_ENGINE, "the forecast is", 0.8);
}

static void test_all_together(void)
{
    g_autoptr(Traffic) traffic = forge(CAR_WHEEL_REAR_LEFT, MODIFY_CONST, 1000);
    g_autoptr(Trial) trial = trial_scan(trained, traffic);
    assert_blamed(trial, CAR_ID_WHEELS, "0x120[", 0.95);
}

static char *train_briefly(const char *settings)
{
    g_autoptr(GArray) frames = car_simulate(40, 1, 0);
    g_autoptr(Vehicle) vehicle = trial_train_with("tcn", settings, frames);
    return profile_format(vehicle);
}

static void test_same_seed_same_bytes(void)
{
    g_autofree char *first = train_briefly("tcn.updates=20");
    g_autofree char *second = train_briefly("tcn.updates=20");
    g_assert_nonnull(strstr(first, "\"parameters\""));
    g_assert_true(strcmp(first, second) == 0);
}

static void test_papers_rule(void)
{
    g_autoptr(GArray) frames = car_simulate(40, 1, 0);
    g_autoptr(Vehicle) vehicle =
        trial_train_with("tcn",
                         "tcn.preset=paper tcn.step_ms=20 tcn.channels=4 tcn.kernel=3 "
                         "tcn.updates=20 tcn.window_steps=10 tcn.association=spearman",
                         frames);
    g_autoptr(Traffic) benign = trial_drive(30, 2);
    g_autoptr(Traffic) attacked = forge(CAR_SPEED, MODIFY_DELTA, -2000);
    g_autoptr(Trial) before = trial_scan(vehicle, benign);
    g_autoptr(Trial) after = trial_scan(vehicle, attacked);
    g_assert_cmpuint(after->anomalous_frames, >, before->anomalous_frames + 10);
}

static void assert_off(GArray *frames, const char *words)
{
    g_autoptr(Vehicle) vehicle = trial_train_on("tcn", frames);
    const BusModel *bus = vehicle->buses->pdata[0];
    g_assert_null(bus->models[detector_find("tcn")]);
    g_assert_nonnull(strstr(bus->why_off[detector_find("tcn")], words));
}

static void test_off_when_still(void)
{
    g_autoptr(GArray) still = car_simulate(40, 1, 0);
    for (guint i = 0; i < still->len; i++)
        memset(g_array_index(still, CanFrame, i).data, 0, MAX_PAYLOAD_BYTES);
    assert_off(still, "varied driving");
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_autoptr(GArray) frames = car_simulate(TRAINING_SECONDS, 1, 0);
    g_autoptr(Vehicle) vehicle = trial_train_with(NULL, "tcn.updates=100", frames);
    trained = vehicle;
    g_test_add_func("/masquerade/quiet", test_quiet);
    g_test_add_func("/masquerade/offset", test_forecast_does_not_follow_the_forgery);
    g_test_add_func("/masquerade/ramp", test_ramp);
    g_test_add_func("/masquerade/lone-leap", test_lone_leap);
    g_test_add_func("/masquerade/shake", test_shake);
    g_test_add_func("/masquerade/noiseless-ramp", test_noiseless_ramp);
    g_test_add_func("/masquerade/leap-back", test_frames_after_the_leap_back_are_genuine);
    g_test_add_func("/masquerade/leap-held", test_leap_is_held_while_the_forgery_lasts);
    g_test_add_func("/masquerade/noisy-ramp", test_noisy_ramp);
    g_test_add_func("/masquerade/scaled", test_scaled_signal);
    g_test_add_func("/masquerade/all-together", test_all_together);
    g_test_add_func("/masquerade/same-bytes", test_same_seed_same_bytes);
    g_test_add_func("/masquerade/papers-rule", test_papers_rule);
    g_test_add_func("/masquerade/off", test_off_when_still);
    return g_test_run();
}
