#include "tests/support/sketch.h"

enum {
    SECONDS = 30
};

static void test_quiet(const void *vehicle)
{
    g_autoptr(Traffic) traffic = trial_drive(2 * SECONDS, 2);
    sketch_assert_quiet(vehicle, traffic);
}

static void test_takeover(const void *vehicle)
{
    g_autoptr(Traffic) traffic = trial_drive(SECONDS, 2);
    sketch_retime(traffic, CAR_ID_ASSIST, 12, 22, 0.008, 400);
    g_autoptr(Trial) trial = sketch_assert_caught(vehicle, traffic, CLASS_MASQUERADE,
                                                  "ID 0x220 is sent by another clock");
    g_assert_cmpfloat(trial->recall, >, 0.7);
    g_assert_cmpfloat(trial->precision, >, 0.95);
}

static void test_restarted_timer_keeps_its_rate(const void *vehicle)
{
    g_autoptr(Traffic) traffic = trial_drive(SECONDS, 2);
    sketch_retime(traffic, CAR_ID_ASSIST, 12, SECONDS, 0.008, 0);
    sketch_assert_quiet(vehicle, traffic);
}

static void test_loggers_clock_moves_every_id(const void *vehicle)
{
    g_autoptr(Traffic) traffic = trial_drive(SECONDS, 2);
    for (guint i = 0; i < traffic->frames->len; i++) {
        double since = sketch_seconds(traffic_frame(traffic, i)->time_us) - 12;
        traffic_frame(traffic, i)->time_us += since > 0 ? 34000 + (int64_t)(400 * since) : 0;
    }
    sketch_assert_quiet(vehicle, traffic);
}

static void test_with_no_profile(void)
{
    g_autoptr(Traffic) traffic = trial_drive(SECONDS, 2);
    sketch_retime(traffic, CAR_ID_ASSIST, 15, 19, 0.008, 700);
    trial_free(sketch_assert_caught(NULL, traffic, CLASS_MASQUERADE, "another clock"));
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_autoptr(Vehicle) vehicle = trial_train("clock,cadence", SECONDS);
    g_test_add_data_func("/clock/quiet", vehicle, test_quiet);
    g_test_add_data_func("/clock/takeover", vehicle, test_takeover);
    g_test_add_data_func("/clock/restarted-timer", vehicle, test_restarted_timer_keeps_its_rate);
    g_test_add_data_func("/clock/logger", vehicle, test_loggers_clock_moves_every_id);
    g_test_add_func("/clock/no-profile", test_with_no_profile);
    return g_test_run();
}
