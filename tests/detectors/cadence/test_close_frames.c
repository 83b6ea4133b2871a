#include "tests/support/sketch.h"

static void add_copy(Traffic *traffic, CanId id, double seconds, double after_s, int bit)
{
    const CanFrame *own = sketch_find(traffic, id, seconds);
    sketch_forge(traffic, sketch_seconds(own->time_us) + after_s, id,
                 sketch_payload(own) ^ UINT64_C(1) << bit);
}

static void test_copies_with_a_stale_counter(const void *vehicle)
{
    g_autoptr(Traffic) traffic = trial_drive(20, 2);
    g_assert_false(sketch_reaches(vehicle, traffic, FAMILY_TIMING, "cadence.edits.second", 1));
    for (int i = 0; i < 20; i++)
        add_copy(traffic, CAR_ID_SPEED, 10 + i * 0.1, 0.01, 56);
    g_autoptr(Trial) trial =
        sketch_assert_caught(vehicle, traffic, CLASS_SPOOFING, id_text(CAR_ID_SPEED).text);
    g_assert_true(sketch_reaches(vehicle, traffic, FAMILY_TIMING, "cadence.edits.second", 1));
    g_assert_cmpfloat(trial->recall, ==, 1);
    g_assert_cmpfloat(trial->precision, ==, 1);
}

static void test_slow_id_followed_at_once(const void *vehicle)
{
    g_autoptr(Traffic) traffic = trial_drive(20, 2);
    add_copy(traffic, CAR_ID_ODOMETER, 10, 0.002, 3);
    sketch_assert_quiet(vehicle, traffic);
    for (int i = 1; i < 5; i++)
        add_copy(traffic, CAR_ID_ODOMETER, 10 + i, 0.002, 3);
    g_autoptr(Trial) trial =
        sketch_assert_caught(vehicle, traffic, CLASS_SPOOFING, id_text(CAR_ID_ODOMETER).text);
    g_assert_cmpfloat(trial->recall, >=, 0.8);
}

static void test_genuine_frame_stamped_early(const void *vehicle)
{
    g_autoptr(Traffic) traffic = trial_drive(20, 2);
    CanFrame own = *sketch_find(traffic, CAR_ID_SPEED, 10);
    double seconds = sketch_seconds(own.time_us);
    sketch_silence(traffic, CAR_ID_SPEED, seconds - 0.001, seconds + 0.001);
    sketch_send(traffic, seconds - 0.01, CAR_ID_SPEED, sketch_payload(&own));
    sketch_assert_quiet(vehicle, traffic);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_autoptr(Vehicle) vehicle = trial_train("cadence", 30);
    g_test_add_data_func("/close-frames/copies-with-a-stale-counter", vehicle,
                         test_copies_with_a_stale_counter);
    g_test_add_data_func("/close-frames/slow-id-followed-at-once", vehicle,
                         test_slow_id_followed_at_once);
    g_test_add_data_func("/close-frames/genuine-frame-stamped-early", vehicle,
                         test_genuine_frame_stamped_early);
    return g_test_run();
}
