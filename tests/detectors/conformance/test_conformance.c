#include "tests/support/sketch.h"

#include <string.h>

enum {
    SECONDS = 20,
    NEW_ID = 0x7E0,
    MULTIPLEXED_ID = 0x5C0,
};

static void test_one_new_id_is_a_note(const void *vehicle)
{
    g_autoptr(Traffic) traffic = trial_drive(SECONDS, 2);
    for (int i = 0; i < 8; i++)
        sketch_send(traffic, 10 + i, NEW_ID, 0x0201000000000000);
    g_autoptr(Trial) trial = trial_scan(vehicle, traffic);
    trial_assert_quiet(trial);
    g_assert_nonnull(strstr(trial->notes->str, "ID 0x7E0 was not seen in training"));
}

static void test_unknown_id(const void *vehicle)
{
    g_autoptr(Traffic) traffic = trial_drive(SECONDS, 2);
    for (int i = 0; i < 200; i++)
        sketch_forge(traffic, 10 + i * 0.0005, 0, 0);
    g_autoptr(Trial) trial =
        sketch_assert_caught(vehicle, traffic, CLASS_FLOODING, "ID 0x000 is unknown");
    g_assert_cmpfloat(trial->recall, >, 0.95);
}

static void test_length(const void *vehicle)
{
    g_autoptr(Traffic) traffic = trial_drive(SECONDS, 2);
    for (int i = 0; i < 200; i++) {
        CanFrame *frame = sketch_find(traffic, CAR_ID_WHEELS, 10 + i * 0.005);
        frame->data[frame->length = 7] = 0;
    }
    trial_free(sketch_assert_caught(vehicle, traffic, CLASS_MASQUERADE, "has 7 bytes"));
}

static void spoil_checksum(Traffic *traffic, CanId id, double seconds)
{
    CanFrame *frame = sketch_find(traffic, id, seconds);
    frame->data[frame->length - 1] ^= 0x10;
}

/* Where over a thousand have been right, one that is wrong needs no weighing. */
static void test_sure_checksum(const void *vehicle)
{
    g_autoptr(Traffic) traffic = trial_drive(SECONDS, 2);
    spoil_checksum(traffic, CAR_ID_STEERING, 15);
    EngineOptions options = ENGINE_DEFAULTS;
    options.vehicle = vehicle;
    options.sensitivity = MIN_SENSITIVITY;
    g_autoptr(Trial) trial = trial_scan_with(&options, traffic);
    g_assert_nonnull(strstr(trial_only_incident(trial)->reason, "as its checksum"));
    g_assert_cmpuint(trial->accused, ==, 1);
}

static void test_checksum(const void *vehicle)
{
    const CanId ids[] = {CAR_ID_STEERING, CAR_ID_ENGINE, CAR_ID_SPEED};
    for (size_t i = 0; i < G_N_ELEMENTS(ids); i++) {
        g_autoptr(Traffic) traffic = trial_drive(SECONDS, 2);
        for (int n = 0; n < 40; n++)
            spoil_checksum(traffic, ids[i], 5 + n * 0.025);
        trial_free(sketch_assert_caught(vehicle, traffic, CLASS_MASQUERADE, "as its checksum"));
    }
}

static void test_stuck_counter(const void *vehicle)
{
    g_autoptr(Traffic) traffic = trial_drive(SECONDS, 2);
    const CanFrame frozen = *sketch_find(traffic, CAR_ID_AIRBAG, 10);
    for (int i = 0; i < 100; i++)
        memcpy(sketch_find(traffic, CAR_ID_AIRBAG, 10 + i * 0.02)->data, frozen.data,
               frozen.length);
    trial_free(sketch_assert_caught(vehicle, traffic, CLASS_MASQUERADE, "rolling counter"));
}

static void test_lost_frames_break_no_counter(const void *vehicle)
{
    g_autoptr(Traffic) traffic = trial_drive(SECONDS, 2);
    for (int i = 0; i < 20; i++)
        sketch_silence(traffic, CAR_ID_STEERING, 10 + i * 0.2, 10.025 + i * 0.2);
    g_autoptr(Trial) trial = trial_scan(vehicle, traffic);
    g_assert_cmpuint(trial->anomalous_frames, ==, 0);
}

static Traffic *drive_with_cycle(uint32_t seed, const uint64_t cycle[3])
{
    Traffic *traffic = trial_drive(SECONDS, seed);
    for (int i = 0; i < 10 * SECONDS; i++)
        sketch_send(traffic, i * 0.1, MULTIPLEXED_ID, cycle[i % 3]);
    return traffic;
}

static void test_multiplexed_values_are_no_counter(void)
{
    g_autoptr(Traffic) training = drive_with_cycle(1, (uint64_t[]){0, 1, 2});
    g_autoptr(Vehicle) vehicle = trial_train_on("conformance", training->frames);
    g_autoptr(Traffic) traffic = drive_with_cycle(2, (uint64_t[]){2, 2, 2});
    sketch_assert_quiet(vehicle, traffic);
}

static Traffic *truck_drive(uint32_t seed)
{
    Traffic *traffic = trial_drive(SECONDS, seed);
    const CanId ids[] = {0x0C000003, 0x0CF00400, 0x18FEF100, 0x18FEEE00};
    for (int i = 0; i < 40 * SECONDS; i++)
        sketch_send(traffic, i * 0.025, ID_EXTENDED | ids[i % 4], UINT64_MAX);
    return traffic;
}

static void test_j1939_source(void)
{
    g_autoptr(Traffic) training = truck_drive(1);
    g_autoptr(Vehicle) vehicle = trial_train_on("conformance", training->frames);
    g_autoptr(Traffic) traffic = truck_drive(2);
    sketch_send(traffic, 9.95, ID_EXTENDED | 0x1CFEB300, UINT64_MAX);
    sketch_assert_quiet(vehicle, traffic);
    for (int i = 0; i < 100; i++)
        sketch_forge(traffic, 10 + i * 0.01, ID_EXTENDED | 0x0C00000B, UINT64_MAX);
    trial_free(
        sketch_assert_caught(vehicle, traffic, CLASS_SPOOFING, "PGN 0 (TSC1) from source 0x0B"));
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_autoptr(Vehicle) vehicle = trial_train("conformance", 60);
    g_test_add_data_func("/conformance/one-new-id", vehicle, test_one_new_id_is_a_note);
    g_test_add_data_func("/conformance/unknown-id", vehicle, test_unknown_id);
    g_test_add_data_func("/conformance/length", vehicle, test_length);
    g_test_add_data_func("/conformance/checksum", vehicle, test_checksum);
    g_test_add_data_func("/conformance/sure-checksum", vehicle, test_sure_checksum);
    g_test_add_data_func("/conformance/stuck-counter", vehicle, test_stuck_counter);
    g_test_add_data_func("/conformance/lost-frames", vehicle, test_lost_frames_break_no_counter);
    g_test_add_func("/conformance/multiplexed", test_multiplexed_values_are_no_counter);
    g_test_add_func("/conformance/j1939-source", test_j1939_source);
    return g_test_run();
}
