#include "tests/support/sketch.h"

static void test_quiet(const void *truck)
{
    g_autoptr(GArray) frames = truck_simulate(60, 3, true);
    g_autoptr(Traffic) traffic = traffic_new(frames);
    sketch_assert_quiet(truck, traffic);
    sketch_assert_quiet(NULL, traffic);
}

static void test_abuses(const void *truck)
{
    static const struct {
        Method method;
        const char *words;
    } CASES[] = {
        {METHOD_CLAIM, "takes the address of ECU 0x03"},
        {METHOD_REQUESTS, "PGN 65259 (CI) faster than an ECU can answer"},
        {METHOD_HOLD, "holds its connection with ECU 0x03 open"},
        {METHOD_OVERCLEAR, "of which it offered only 4"},
        {METHOD_OVERLAP, "still to come"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++) {
        g_autoptr(Traffic) traffic =
            trial_attack_truck(&(Attack){CLASS_PROTOCOL, CASES[i].method, .start_s = 12.5});
        g_autoptr(Trial) trial =
            sketch_assert_caught(truck, traffic, CLASS_PROTOCOL, CASES[i].words);
        g_assert_cmpfloat(trial->precision, ==, 1);
        g_assert_cmpfloat(trial->recall, >, 0.65);
        trial_free(sketch_assert_caught(NULL, traffic, CLASS_PROTOCOL, CASES[i].words));
    }
}

static void test_broadcast_that_overruns(const void *truck)
{
    g_autoptr(Traffic) traffic = trial_drive_truck();
    sketch_forge(traffic, 11.25, ID_EXTENDED | 0x18EBFF00, 0x05FFFFFFFFFFFFFF);
    trial_free(sketch_assert_caught(truck, traffic, CLASS_PROTOCOL, "that has only 4"));
}

static void test_flood_of_requests_is_flooding(const void *truck)
{
    g_autoptr(Traffic) traffic =
        trial_attack_truck(&(Attack){CLASS_FLOODING, .id = ID_EXTENDED | 0x1CEA00F9});
    trial_free(sketch_assert_caught(truck, traffic, CLASS_FLOODING, ""));
}

static void test_newcomer_finds_a_free_address(void)
{
    g_autoptr(Traffic) traffic = trial_drive_truck();
    /* The capture starts after the owners' own claims. */
    sketch_silence(traffic, ID_EXTENDED | 0x18EEFF00, 0, 1);
    sketch_send(traffic, 15.00, ID_EXTENDED | 0x18EEFF00, 0x11223344008200A0);
    sketch_send(traffic, 15.01, ID_EXTENDED | 0x18EEFF00, 0x4523210A00000000);
    sketch_send(traffic, 15.05, ID_EXTENDED | 0x18EEFF01, 0x11223344008200A0);
    sketch_assert_quiet(NULL, traffic);
}

static void test_other_priority_hides_no_spoof(const void *truck)
{
    g_autoptr(Traffic) traffic = trial_attack_truck(&(Attack){CLASS_SPOOFING, .id = TRUCK_ID_CCVS});
    for (guint i = 0; i < traffic->frames->len; i++)
        if (traffic_is_forged(traffic, i))
            traffic_frame(traffic, i)->id ^= 0x10000000;
    g_autoptr(Trial) trial =
        sketch_assert_caught(truck, traffic, CLASS_SPOOFING, "PGN 65265 (CCVS)");
    g_assert_cmpfloat(trial->precision, ==, 1);
    g_assert_cmpfloat(trial->recall, >, 0.9);
}

static void test_not_available_is_a_note(const void *truck)
{
    g_autoptr(Traffic) traffic = trial_drive_truck();
    for (guint i = 0; i < traffic->frames->len; i++) {
        CanFrame *frame = traffic_frame(traffic, i);
        if (frame->id == TRUCK_ID_EEC1 && fabs(sketch_seconds(frame->time_us) - 15) < 3)
            frame->data[3] = frame->data[4] = 0xFF;
    }
    sketch_assert_noted(truck, traffic, "not available");
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_autoptr(Vehicle) truck = trial_train_truck(NULL);
    g_test_add_data_func("/j1939/quiet", truck, test_quiet);
    g_test_add_data_func("/j1939/abuses", truck, test_abuses);
    g_test_add_data_func("/j1939/broadcast-that-overruns", truck, test_broadcast_that_overruns);
    g_test_add_data_func("/j1939/flood-of-requests-is-flooding", truck,
                         test_flood_of_requests_is_flooding);
    g_test_add_func("/j1939/newcomer-finds-a-free-address", test_newcomer_finds_a_free_address);
    g_test_add_data_func("/j1939/other-priority-hides-no-spoof", truck,
                         test_other_priority_hides_no_spoof);
    g_test_add_data_func("/j1939/not-available-is-a-note", truck, test_not_available_is_a_note);
    return g_test_run();
}
