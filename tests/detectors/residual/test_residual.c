#include "tests/support/trial.h"

#include <string.h>

enum {
    TRAINING_SECONDS = 30,
    DRIVE_SECONDS = 20,
    TROUBLE_FROM_US = 10000000,
    TROUBLE_UNTIL_US = 13000000,
    STRANGE_ID = 0x7E5,
    POLLED_ID = 0x5A0,
    POLL_PERIOD_US = 10000,
    REPLY_DELAY_US = 250,
};

static const char PAPER_SETTINGS[] = "residual.sample=replies residual.direction=both "
                                     "residual.outer_weight=0.9 residual.headroom=1 "
                                     "residual.tolerance=0";

static bool is_troubled(int64_t time_us)
{
    return time_us >= TROUBLE_FROM_US && time_us < TROUBLE_UNTIL_US;
}

static void add_frame(GArray *frames, int64_t time_us, CanId id, uint8_t flags)
{
    CanFrame frame = {.time_us = time_us, .id = id, .flags = flags, .length = 8};
    g_array_append_val(frames, frame);
}

static int by_time(const void *a, const void *b)
{
    int64_t difference = ((const CanFrame *)a)->time_us - ((const CanFrame *)b)->time_us;
    return (difference > 0) - (difference < 0);
}

/* A drive whose clock starts at zero. */
static GArray *drive(uint32_t seed)
{
    GArray *frames = car_simulate(DRIVE_SECONDS, seed, 0);
    int64_t start_us = g_array_index(frames, CanFrame, 0).time_us;
    for (guint i = 0; i < frames->len; i++)
        g_array_index(frames, CanFrame, i).time_us -= start_us;
    return frames;
}

/* The level is 1 at the paper's threshold. */
static Trial *scan_by_threshold(const Vehicle *vehicle, const Traffic *traffic)
{
    return trial_scan_by_input(vehicle, "residual.ruc.level", 1, traffic);
}

static Trial *scan(const Vehicle *vehicle, GArray *frames)
{
    g_array_sort(frames, by_time);
    g_autoptr(Traffic) traffic = traffic_new(frames);
    traffic_renumber(traffic);
    return scan_by_threshold(vehicle, traffic);
}

static void assert_no_anomaly(const Vehicle *vehicle, GArray *frames)
{
    g_autoptr(Trial) trial = scan(vehicle, frames);
    trial_assert_quiet(trial);
    g_assert_cmpuint(trial->anomalous_frames, ==, 0);
}

static void assert_caught(const Vehicle *vehicle, GArray *frames, const char *words)
{
    g_autoptr(Trial) trial = scan(vehicle, frames);
    const Incident *incident = trial_only_incident(trial);
    g_assert_cmpint(incident->start_us, >=, TROUBLE_FROM_US);
    g_assert_cmpint(incident->start_us, <, TROUBLE_FROM_US + SECOND_US);
    g_assert_cmpint(incident->end_us, <, TROUBLE_UNTIL_US + SECOND_US);
    g_assert_cmpuint(incident->forged_frames, ==, 0);
    g_assert_nonnull(strstr(incident->reason, words));
}

static void test_injections(gconstpointer vehicle)
{
    Attack attacks[] = {
        {.attack_class = CLASS_FLOODING},
        {.attack_class = CLASS_FLOODING, .id = CAR_ID_STEERING},
        {.attack_class = CLASS_FLOODING, .id = CAR_ID_BRAKE_LIGHT},
        {.attack_class = CLASS_FUZZING, .interval_ms = 1},
        {.attack_class = CLASS_SPOOFING, .id = CAR_ID_GEARBOX, .interval_ms = 2},
        {.attack_class = CLASS_REPLAY},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(attacks); i++) {
        g_autoptr(Traffic) traffic = trial_attack(&attacks[i]);
        g_autoptr(Trial) trial = scan_by_threshold(vehicle, traffic);
        const TrueAttack *truth = &g_array_index(traffic->attacks, TrueAttack, 0);
        const Incident *incident = trial_only_incident(trial);
        g_assert_cmpuint(incident->first_frame, >=, truth->first_frame);
        g_assert_cmpuint(incident->first_frame, <, truth->last_frame);
    }
}

static void test_opens_an_incident_alone(gconstpointer vehicle)
{
    g_autoptr(Traffic) benign = trial_drive(DRIVE_SECONDS, 2);
    g_autoptr(Trial) quiet = trial_scan(vehicle, benign);
    trial_assert_quiet(quiet);
    g_autoptr(Traffic) traffic = trial_attack(&(Attack){.attack_class = CLASS_FLOODING});
    g_autoptr(Trial) trial = trial_scan(vehicle, traffic);
    g_assert_nonnull(strstr(trial_only_incident(trial)->reason, "too uneven"));
}

static void test_benign(gconstpointer vehicle)
{
    for (uint32_t seed = 2; seed < 5; seed++) {
        g_autoptr(GArray) frames = drive(seed);
        assert_no_anomaly(vehicle, frames);
    }
}

/* A drive with a burst of `burst_us` at the start of each `cycle_us` of the trouble. */
static GArray *bursts(CanId id, int64_t gap_us, int64_t burst_us, int64_t cycle_us)
{
    GArray *frames = drive(2);
    for (int64_t us = 0; is_troubled(TROUBLE_FROM_US + us); us += gap_us) {
        if (us % cycle_us < burst_us)
            add_frame(frames, TROUBLE_FROM_US + us, id, 0);
    }
    return frames;
}

static void test_memory(gconstpointer vehicle)
{
    g_autoptr(GArray) once = bursts(STRANGE_ID, 1000, 6000, TROUBLE_UNTIL_US);
    assert_no_anomaly(vehicle, once);
    g_autoptr(GArray) on_and_off = bursts(STRANGE_ID, 1000, 6000, 150000);
    assert_caught(vehicle, on_and_off, "gaps relative to each ID's period were too uneven");
}

static void test_events(gconstpointer vehicle)
{
    g_autoptr(GArray) frames = bursts(CAR_ID_CLIMATE, 20000, 1, 1);
    assert_no_anomaly(vehicle, frames);
}

static void test_lost_frames(gconstpointer vehicle)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    g_autoptr(GArray) frames = drive(2);
    for (guint i = frames->len; i-- > 0;) {
        if (g_rand_double(random) < 0.1)
            g_array_remove_index_fast(frames, i);
    }
    assert_no_anomaly(vehicle, frames);
}

static void test_batched_timestamps(gconstpointer vehicle)
{
    for (int64_t batch_us = 10000; batch_us <= 80000; batch_us *= 2) {
        g_autoptr(GArray) frames = drive(2);
        for (guint i = 0; i < frames->len; i++) {
            CanFrame *frame = &g_array_index(frames, CanFrame, i);
            if (frame->time_us >= TROUBLE_FROM_US)
                frame->time_us += batch_us - frame->time_us % batch_us;
        }
        assert_no_anomaly(vehicle, frames);
    }
}

/* A drive with a polled ID, half of whose replies are `lag_us` late during the trouble. */
static GArray *polled_drive(uint32_t seed, int64_t lag_us)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(seed);
    GArray *frames = g_array_new(false, false, sizeof(CanFrame));
    for (int64_t us = 0; us < DRIVE_SECONDS * SECOND_US; us += POLL_PERIOD_US) {
        int64_t delay_us = REPLY_DELAY_US + g_rand_int_range(random, 0, 50);
        if (is_troubled(us) && g_rand_boolean(random))
            delay_us += lag_us;
        add_frame(frames, us, POLLED_ID, FRAME_REMOTE);
        add_frame(frames, us + delay_us, POLLED_ID, 0);
        for (int i = 0; i < 4; i++)
            add_frame(frames, us + 5000 + 1000 * i, (CanId)(CAR_ID_STEERING + i), 0);
    }
    return frames;
}

static void test_replies(void)
{
    g_autoptr(GArray) training = polled_drive(1, 0);
    g_autoptr(Vehicle) vehicle = trial_train_on("residual", training);
    g_autoptr(GArray) benign = polled_drive(2, 0);
    assert_no_anomaly(vehicle, benign);
    g_autoptr(GArray) delayed = polled_drive(2, 1000);
    assert_caught(vehicle, delayed, "delays of replies to remote frames were too uneven");

    g_autoptr(Vehicle) deaf = trial_train_with("residual", "residual.sample=gaps", training);
    assert_no_anomaly(deaf, delayed);
}

/* The published thresholds catch a lag that the defaults let pass, and let benign sums alarm. */
static void test_paper_settings(void)
{
    g_autoptr(GArray) training = polled_drive(1, 0);
    g_autoptr(Vehicle) lenient = trial_train_on("residual", training);
    g_autoptr(Vehicle) strict = trial_train_with("residual", PAPER_SETTINGS, training);
    g_autoptr(GArray) delayed = polled_drive(2, 100);
    assert_no_anomaly(lenient, delayed);

    g_autoptr(GArray) benign = polled_drive(2, 0);
    g_autoptr(Trial) without = scan(strict, benign);
    g_autoptr(Trial) with = scan(strict, delayed);
    guint troubled_ticks = (TROUBLE_UNTIL_US - TROUBLE_FROM_US) / TICK_US;
    g_assert_cmpuint(with->anomalous_frames, >, without->anomalous_frames + troubled_ticks);
}

static void assert_off(const Vehicle *vehicle, const char *words)
{
    const BusModel *bus = vehicle->buses->pdata[0];
    g_assert_null(bus->models[detector_find("residual")]);
    g_assert_nonnull(strstr(bus->why_off[detector_find("residual")], words));
}

static void test_unsupported(void)
{
    g_autoptr(Vehicle) brief = trial_train(NULL, 1);
    assert_off(brief, "too little traffic");
    g_autoptr(GArray) frames = drive(1);
    g_autoptr(Vehicle) unpolled = trial_train_with("residual,cadence", PAPER_SETTINGS, frames);
    assert_off(unpolled, "replies to remote frames");
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_autoptr(Vehicle) vehicle = trial_train("residual", TRAINING_SECONDS);
    g_test_add_data_func("/residual/injections", vehicle, test_injections);
    g_test_add_data_func("/residual/alone", vehicle, test_opens_an_incident_alone);
    g_test_add_data_func("/residual/benign", vehicle, test_benign);
    g_test_add_data_func("/residual/memory", vehicle, test_memory);
    g_test_add_data_func("/residual/events", vehicle, test_events);
    g_test_add_data_func("/residual/lost-frames", vehicle, test_lost_frames);
    g_test_add_data_func("/residual/batched-timestamps", vehicle, test_batched_timestamps);
    g_test_add_func("/residual/replies", test_replies);
    g_test_add_func("/residual/paper-settings", test_paper_settings);
    g_test_add_func("/residual/unsupported", test_unsupported);
    return g_test_run();
}
