/* What loggers do to a recording is no attack, and hides none that comes after it. */
#include "tests/support/sketch.h"

#include <string.h>

enum {
    SECONDS = 24,
    FAULT_AT_US = 13000000,
};

typedef struct {
    const char *name;
    void (*apply)(GArray *frames, int64_t amount_us);
    int64_t amount_us;
    const char *note; /* what the user is told, or NULL */
} Fault;

static Vehicle *trained;

static CanFrame *frame_at(const GArray *frames, guint index)
{
    return &g_array_index(frames, CanFrame, index);
}

static void round_down(GArray *frames, int64_t amount_us)
{
    for (guint i = 0; i < frames->len; i++)
        frame_at(frames, i)->time_us -= frame_at(frames, i)->time_us % amount_us;
}

/* An adapter hands over its frames now and then, and the driver stamps each as it unpacks it. */
static void batch(GArray *frames, int64_t amount_us)
{
    round_down(frames, amount_us);
    for (guint i = 1; i < frames->len; i++)
        frame_at(frames, i)->time_us =
            MAX(frame_at(frames, i)->time_us, frame_at(frames, i - 1)->time_us + 30);
}

static void pause_recording(GArray *frames, int64_t amount_us)
{
    for (guint i = frames->len; i-- > 0;) {
        int64_t since_us = frame_at(frames, i)->time_us - DRIVE_START_US - FAULT_AT_US;
        if (since_us >= 0 && since_us < amount_us)
            g_array_remove_index(frames, i);
    }
}

static void step_clock(GArray *frames, int64_t amount_us)
{
    for (guint i = 0; i < frames->len; i++)
        frame_at(frames, i)->time_us +=
            frame_at(frames, i)->time_us > DRIVE_START_US + FAULT_AT_US ? amount_us : 0;
}

static void swap_neighbours(GArray *frames, int64_t amount_us)
{
    for (guint i = 1; i < frames->len; i += 5) {
        CanFrame first = *frame_at(frames, i - 1);
        if (frame_at(frames, i)->time_us - first.time_us < amount_us) {
            *frame_at(frames, i - 1) = *frame_at(frames, i);
            *frame_at(frames, i) = first;
        }
    }
}

static void lose_one_in_a_hundred(GArray *frames, int64_t unused G_GNUC_UNUSED)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    for (guint i = frames->len; i-- > 0;)
        if (g_rand_double(random) < 0.01)
            g_array_remove_index(frames, i);
}

static void copy_by_gateway(GArray *frames, int64_t amount_us)
{
    g_autoptr(GArray) own = g_array_copy(frames);
    g_array_set_size(frames, 0);
    for (guint i = 0; i < own->len; i++) {
        CanFrame copy = *frame_at(own, i);
        g_array_append_val(frames, copy);
        copy.bus = 1;
        copy.time_us += amount_us;
        if (copy.id != CAR_ID_WHEELS)
            g_array_append_val(frames, copy);
    }
}

static void echo_own_frames(GArray *frames, int64_t amount_us)
{
    for (guint i = frames->len; i-- > 0;) {
        CanFrame echo = *frame_at(frames, i);
        echo.time_us += amount_us;
        if (echo.id == CAR_ID_SPEED)
            g_array_insert_val(frames, i + 1, echo);
    }
}

static const Fault FAULTS[] = {
    {"rounded", round_down, 1000, NULL},
    {"batched", batch, 16000, "batched"},
    {"batched-coarsely", batch, 50000, "batched"},
    {"short-pause", pause_recording, 100000, NULL},
    {"pause", pause_recording, 2000000, "paused"},
    {"slightly-back", step_clock, -6000, NULL},
    {"back", step_clock, -3600 * SECOND_US, "stepped back"},
    {"slightly-ahead", step_clock, 50000, NULL},
    {"ahead", step_clock, 3600 * SECOND_US, "stepped ahead"},
    {"out-of-order", swap_neighbours, 3000, NULL},
    {"lost", lose_one_in_a_hundred, 0, NULL},
    {"echoes", echo_own_frames, 60, "come twice"},
    {"gateway", copy_by_gateway, 800, NULL},
};

static Trial *scan(const Vehicle *vehicle, const Fault *fault, bool is_attacked)
{
    g_autoptr(Traffic) drive = trial_drive(SECONDS, 2);
    if (is_attacked)
        g_assert_true(attack_inject(
            drive,
            &(Attack){
                .attack_class = CLASS_SPOOFING, .start_s = 19, .start_given = true, .seconds = 3},
            NULL));
    fault->apply(drive->frames, fault->amount_us);
    g_autoptr(Traffic) traffic = traffic_new(drive->frames);
    return trial_scan(vehicle, traffic);
}

static void test_fault(const void *data)
{
    const Fault *fault = data;
    g_autoptr(Trial) benign = scan(trained, fault, false);
    trial_assert_quiet(benign);
    g_assert_true(!fault->note || strstr(benign->notes->str, fault->note));
    g_autoptr(Trial) untrained = scan(NULL, fault, false);
    trial_assert_quiet(untrained);
    g_autoptr(Trial) attacked = scan(trained, fault, true);
    g_assert_cmpint(trial_only_incident(attacked)->attack_class, ==, CLASS_SPOOFING);
}

static void test_no_real_timestamps(void)
{
    for (int64_t step_us = SECOND_US; step_us <= 1000 * SECOND_US; step_us *= 1000) {
        const Fault coarse = {"", round_down, .amount_us = step_us};
        g_autoptr(Trial) benign = scan(trained, &coarse, false);
        trial_assert_quiet(benign);
        g_assert_nonnull(strstr(benign->notes->str, "These detectors are off: survival"));
        g_autoptr(Trial) untrained = scan(NULL, &coarse, false);
        trial_assert_quiet(untrained);

        g_autoptr(Traffic) traffic = trial_attack(&(Attack){.attack_class = CLASS_FUZZING});
        round_down(traffic->frames, step_us);
        trial_free(sketch_assert_caught(trained, traffic, CLASS_FUZZING, ""));
    }
}

static void test_training_on_wild_timestamps(void)
{
    g_autoptr(GArray) frames = car_simulate(30, 1, 0);
    for (guint i = 0; i < frames->len; i += 50)
        frame_at(frames, i)->time_us += i > 0 ? (int64_t)i * SECOND_US : 0;
    g_autoptr(Vehicle) vehicle = trial_train_on("cadence", frames);
    const BusModel *bus = vehicle->buses->pdata[0];
    g_assert_cmpfloat_with_epsilon(bus->id_table.seconds, 30, 0.1);
}

static void test_another_vehicles_profile(void)
{
    g_autoptr(Traffic) traffic = trial_drive(SECONDS, 2);
    for (guint i = 0; i < traffic->frames->len; i++)
        traffic_frame(traffic, i)->id ^= traffic_frame(traffic, i)->id > CAR_ID_BRAKE ? 0x00B : 0;
    g_autoptr(Trial) trial = trial_scan(trained, traffic);
    trial_assert_quiet(trial);
    g_assert_true(
        g_str_has_prefix(trial->notes->str, "warning: the vehicle profile does not fit this bus"));
    g_assert_cmpstr(strchr(trial->notes->str, '\n'), ==, "\n");
}

static void test_ids_past_the_limit_are_counted(void)
{
    g_autoptr(Traffic) traffic = trial_drive(14, 2);
    for (uint32_t i = 0; i < 6000; i++)
        sketch_forge(traffic, 12.5 + i * 0.0002, ID_EXTENDED | (0x1000000 + i),
                     0x9E3779B97F4A7C15 * (i + 1));
    g_autoptr(Trial) trial = sketch_assert_caught(trained, traffic, CLASS_FUZZING, "unknown");
    g_assert_cmpuint(trial_only_incident(trial)->untallied_frames, >, 1800);
    g_assert_true(trial_only_incident(trial)->more_ids);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_autoptr(GArray) frames = car_simulate(100, 1, 0);
    g_autoptr(Vehicle) vehicle = trial_train_with(NULL, "tcn.updates=50", frames);
    trained = vehicle;
    for (size_t i = 0; i < G_N_ELEMENTS(FAULTS); i++) {
        g_autofree char *path = g_strconcat("/logger/", FAULTS[i].name, NULL);
        g_test_add_data_func(path, &FAULTS[i], test_fault);
    }
    g_test_add_func("/logger/no-real-timestamps", test_no_real_timestamps);
    g_test_add_func("/logger/wild-training", test_training_on_wild_timestamps);
    g_test_add_func("/logger/another-vehicle", test_another_vehicles_profile);
    g_test_add_func("/logger/too-many-ids", test_ids_past_the_limit_are_counted);
    return g_test_run();
}
