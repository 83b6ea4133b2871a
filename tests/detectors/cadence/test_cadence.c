#include "tests/support/sketch.h"

#include <string.h>

enum {
    SECONDS = 20,
    SLOW_ID = 0x480, /* sent every 100 ms, by these tests */
};

static const uint64_t AT_REST = 0x1020304050607080;

static void send_steadily(Traffic *traffic, double from, double until)
{
    for (int tick = 0; from + tick * 0.1 < until - 0.01; tick++)
        sketch_send(traffic, from + tick * 0.1, SLOW_ID, AT_REST);
}

static Vehicle *train(void)
{
    g_autoptr(Traffic) traffic = trial_drive(30, 1);
    send_steadily(traffic, 0, 30);
    return trial_train_on("cadence", traffic->frames);
}

static Traffic *drive(void)
{
    Traffic *traffic = trial_drive(SECONDS, 2);
    send_steadily(traffic, 0, SECONDS);
    return traffic;
}

static void test_too_early(const void *vehicle)
{
    g_autoptr(Traffic) traffic = drive();
    sketch_assert_quiet(vehicle, traffic);
    for (int i = 0; i < 10; i++)
        sketch_forge(traffic, 10.05 + i * 0.1, SLOW_ID, 0x10F0304050607080);
    g_autoptr(Trial) trial = sketch_assert_caught(vehicle, traffic, CLASS_SPOOFING, "ID 0x480");
    g_assert_cmpfloat(trial->precision, ==, 1);
    g_assert_cmpfloat(trial->recall, >=, 0.8);
}

static void test_one_early_frame_is_no_incident(const void *vehicle)
{
    g_autoptr(Traffic) traffic = drive();
    sketch_send(traffic, 10.01, SLOW_ID, AT_REST);
    sketch_assert_quiet(vehicle, traffic);
}

static void test_too_many_of_an_event_driven_id(const void *vehicle)
{
    g_autoptr(Traffic) traffic = drive();
    for (int i = 0; i < 1000; i++)
        sketch_forge(traffic, 10 + i * 0.001, CAR_ID_BRAKE_LIGHT, AT_REST);
    g_autoptr(Trial) trial = sketch_assert_caught(vehicle, traffic, CLASS_SPOOFING, "mean gap");
    g_assert_cmpuint(trial_only_incident(trial)->ids[0], ==, CAR_ID_BRAKE_LIGHT);
    g_assert_cmpfloat(sketch_seconds(trial_only_incident(trial)->end_us), <=, 11);
}

static void test_gone_silent(const void *vehicle)
{
    g_autoptr(Traffic) traffic = drive();
    sketch_silence(traffic, CAR_ID_SPEED, 10, 13);
    trial_free(
        sketch_assert_caught(vehicle, traffic, CLASS_SUSPENSION, "ID 0x1A0 has been silent"));
}

static void test_switching_off_is_a_note(const void *vehicle)
{
    g_autoptr(Traffic) traffic = drive();
    const CanId ids[] = {CAR_ID_ENGINE,   CAR_ID_GEARBOX, CAR_ID_PEDAL, CAR_ID_FUEL,
                         CAR_ID_STEERING, CAR_ID_ASSIST,  CAR_ID_BRAKE, CAR_ID_WHEELS,
                         CAR_ID_MOTION,   CAR_ID_SPEED};
    for (int i = 0; i < (int)G_N_ELEMENTS(ids); i++)
        sketch_silence(traffic, ids[i], 10 + i * 0.2, SECONDS + 1);
    g_autoptr(Trial) trial = trial_scan(vehicle, traffic);
    trial_assert_quiet(trial);
    g_assert_nonnull(strstr(trial->notes->str, "switches off"));
}

static void test_sender_flushes_its_backlog(const void *vehicle)
{
    g_autoptr(Traffic) traffic = drive();
    sketch_silence(traffic, SLOW_ID, 9.95, 10.55);
    for (int i = 0; i < 6; i++)
        sketch_send(traffic, 10.55 + i * 0.001, SLOW_ID, AT_REST);
    sketch_assert_quiet(vehicle, traffic);
}

static void test_quicker_pace(const void *vehicle)
{
    g_autoptr(Traffic) traffic = drive();
    sketch_silence(traffic, SLOW_ID, 7.99, 15.99);
    for (uint64_t i = 0; i < 400; i++)
        sketch_send(traffic, 8 + (double)i * 0.02, SLOW_ID,
                    AT_REST + (i << 8) + (i % 7 == 0 ? 5 : 0));
    g_assert_true(sketch_reaches(vehicle, traffic, FAMILY_TIMING, "cadence.quickens.second", 10));
    g_assert_false(sketch_reaches(vehicle, traffic, FAMILY_TIMING, "cadence.needless.second", 3));
    sketch_assert_quiet(vehicle, traffic);
}

static void test_rival_in_step_is_no_quicker_pace(const void *vehicle)
{
    g_autoptr(Traffic) traffic = drive();
    for (int i = 0; i < 100; i++)
        if (i % 5 != 0)
            sketch_forge(traffic, 10 + i * 0.02, SLOW_ID, AT_REST + 0x40);
    trial_free(sketch_assert_caught(vehicle, traffic, CLASS_SPOOFING, "ID 0x480"));
}

/* A reading that flickers, sent at each change and otherwise a period after the last frame. */
static void send_on_change(Traffic *traffic, double from, double until)
{
    static const double GAPS[] = {0.02, 0.04, 0.07, 0.1, 0.1};
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    uint64_t payload = AT_REST;
    double seconds = from;
    while (seconds < until) {
        double gap = GAPS[g_rand_int_range(random, 0, G_N_ELEMENTS(GAPS))];
        payload ^= gap < 0.1 ? 0x40 : 0;
        seconds += gap;
        sketch_send(traffic, seconds, SLOW_ID, payload);
    }
}

static void test_sender_that_reports_changes_restarts_its_timer(const void *vehicle)
{
    g_autoptr(Traffic) traffic = drive();
    sketch_silence(traffic, SLOW_ID, 8.01, SECONDS);
    send_on_change(traffic, 8, SECONDS);
    g_assert_true(sketch_reaches(vehicle, traffic, FAMILY_TIMING, "cadence.restarts.second", 2));
    sketch_assert_quiet(vehicle, traffic);
}

static bool counts_needless(const void *vehicle, Traffic *traffic)
{
    return sketch_reaches(vehicle, traffic, FAMILY_TIMING, "cadence.needless.second", 0.5F);
}

static void test_news_excuses_extra_frames_if_it_lasts(const void *vehicle)
{
    g_autoptr(Traffic) pressed = drive();
    sketch_silence(pressed, SLOW_ID, 10.01, SECONDS);
    for (int i = 0; i < 3; i++)
        sketch_send(pressed, 10.02 + i * 0.025, SLOW_ID, AT_REST + 1);
    for (int i = 1; i < 100; i++)
        sketch_send(pressed, 10 + i * 0.1, SLOW_ID, AT_REST + 1);
    g_assert_true(sketch_reaches(vehicle, pressed, FAMILY_TIMING, "cadence.extra.second", 2));
    g_assert_false(counts_needless(vehicle, pressed));

    g_autoptr(Traffic) overruled = drive();
    sketch_send(overruled, 10.02, SLOW_ID, AT_REST + 1);
    g_assert_true(counts_needless(vehicle, overruled));
    g_assert_false(sketch_reaches(vehicle, overruled, FAMILY_TIMING, "cadence.stale.second", 0.5F));

    g_autoptr(Traffic) copied = drive();
    sketch_send(copied, 10.02, SLOW_ID, AT_REST);
    g_assert_true(sketch_reaches(vehicle, copied, FAMILY_TIMING, "cadence.stale.second", 0.5F));
}

static void test_heartbeat_is_learned(void)
{
    g_autoptr(Traffic) training = trial_drive(30, 1);
    send_on_change(training, 0, 30);
    g_autoptr(Vehicle) vehicle = trial_train_on("cadence", training->frames);
    g_autoptr(Traffic) traffic = drive();
    sketch_silence(traffic, SLOW_ID, 10, 13);
    trial_free(sketch_assert_caught(vehicle, traffic, CLASS_SUSPENSION, "its period is 100 ms"));
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_autoptr(Vehicle) vehicle = train();
    g_test_add_data_func("/cadence/too-early", vehicle, test_too_early);
    g_test_add_data_func("/cadence/one-early-frame", vehicle, test_one_early_frame_is_no_incident);
    g_test_add_data_func("/cadence/too-many", vehicle, test_too_many_of_an_event_driven_id);
    g_test_add_data_func("/cadence/gone-silent", vehicle, test_gone_silent);
    g_test_add_data_func("/cadence/switching-off", vehicle, test_switching_off_is_a_note);
    g_test_add_data_func("/cadence/backlog", vehicle, test_sender_flushes_its_backlog);
    g_test_add_data_func("/cadence/quicker-pace", vehicle, test_quicker_pace);
    g_test_add_data_func("/cadence/rival-in-step", vehicle, test_rival_in_step_is_no_quicker_pace);
    g_test_add_data_func("/cadence/reports-changes", vehicle,
                         test_sender_that_reports_changes_restarts_its_timer);
    g_test_add_data_func("/cadence/news", vehicle, test_news_excuses_extra_frames_if_it_lasts);
    g_test_add_func("/cadence/heartbeat", test_heartbeat_is_learned);
    return g_test_run();
}
