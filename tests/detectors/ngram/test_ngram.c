#include "detectors/ngram/model.h"
#include "tests/support/trial.h"

#include <string.h>

enum {
    ROUND_IDS = 10,
    FIRST_ID = 0x100,
    STRANGE_ID = 0x700,
    ROUND_FRAMES = 10000,
};

static const char PAPER[] = "ngram.histories=1000000 ngram.min_count=1 ngram.min_frames=1 "
                            "ngram.run_windows=0 ngram.tolerance=1 ngram.sure_ratio=0 "
                            "ngram.threshold=0.26";

static Vehicle *car;

/* The level is 1 at the limit that training set. */
static Trial *scan_by_limit(const Vehicle *vehicle, const Traffic *traffic)
{
    return trial_scan_by_input(vehicle, "ngram.ratio.level", 1, traffic);
}

static void test_opens_an_incident_alone(void)
{
    g_autoptr(Traffic) traffic = trial_attack(&(Attack){.attack_class = CLASS_FLOODING});
    g_autoptr(Trial) trial = trial_scan(car, traffic);
    g_assert_nonnull(strstr(trial_only_incident(trial)->reason, "usual order of IDs"));
}

static void test_quiet(void)
{
    for (uint32_t seed = 2; seed <= 4; seed++) {
        g_autoptr(Traffic) traffic = trial_drive(30, seed);
        g_autoptr(Trial) trial = trial_scan(car, traffic);
        trial_assert_quiet(trial);
        g_assert_cmpuint(trial->anomalous_frames, ==, 0);
    }
}

static void test_attack(const void *plan)
{
    Attack attack = *(const Attack *)plan;
    g_autoptr(Traffic) traffic = trial_attack(&attack);
    g_autoptr(Trial) trial = scan_by_limit(car, traffic);
    const Incident *incident = trial_only_incident(trial);
    const TrueAttack *truth = &g_array_index(traffic->attacks, TrueAttack, 0);
    int64_t delay_us = incident->start_us - traffic_frame(traffic, truth->first_frame - 1)->time_us;
    g_assert_cmpint(delay_us, >, 0);
    g_assert_cmpint(delay_us, <, attack.attack_class == CLASS_REPLAY ? 3 * SECOND_US : SECOND_US);
    g_assert_cmpuint(incident->forged_frames, ==, 0);
}

/* Ten IDs in strict turn, a frame each millisecond. From the middle on they go in steps of
 * `stride`, which for 3 changes their order and not their periods. */
static GArray *rounds(guint count, guint stride)
{
    GArray *frames = g_array_new(FALSE, TRUE, sizeof(CanFrame));
    for (guint i = 0; i < count; i++) {
        CanFrame frame = {.time_us = i * MILLISECOND_US,
                          .number = i + 1,
                          .id = FIRST_ID + (i < count / 2 ? i : i * stride) % ROUND_IDS};
        g_array_append_val(frames, frame);
    }
    return frames;
}

static Vehicle *train_on_rounds(const char *assignments, guint count, guint stride)
{
    g_autoptr(GArray) frames = rounds(count, stride);
    return trial_train_with("ngram", assignments, frames);
}

static Trial *scan_frames(const Vehicle *vehicle, const GArray *frames)
{
    g_autoptr(Traffic) traffic = traffic_new(frames);
    return scan_by_limit(vehicle, traffic);
}

static const NgramModel *model_of(const Vehicle *vehicle)
{
    const BusModel *bus = vehicle->buses->pdata[0];
    return bus->models[detector_find("ngram")];
}

/* For a second, every fourth frame has an unknown ID. A window holds 100 frames. */
static void test_reason_and_ratio(void)
{
    g_autoptr(Vehicle) vehicle = train_on_rounds(PAPER, ROUND_FRAMES, 1);
    g_autoptr(GArray) frames = rounds(ROUND_FRAMES, 1);
    g_autoptr(Trial) benign = scan_frames(vehicle, frames);
    trial_assert_quiet(benign);

    for (guint i = 5000; i < 6000; i += 4)
        g_array_index(frames, CanFrame, i).id = STRANGE_ID;
    g_autoptr(Trial) trial = scan_frames(vehicle, frames);
    g_assert_true(g_pattern_match_simple(
        "In the last 100 ms, 2? of 100 frames broke the usual order of IDs; the limit is 20",
        trial_only_incident(trial)->reason));
    g_assert_cmpfloat_with_epsilon(trial->highest_reading, 25. / 75, 1e-6);
}

/* A change of order that adds no frames alarms only past `sure_ratio`. */
static void test_order_alone(void)
{
    g_autoptr(GArray) frames = rounds(ROUND_FRAMES, 1);
    for (guint i = 5000; i < 7000; i += ROUND_IDS) {
        g_array_index(frames, CanFrame, i).id++;
        g_array_index(frames, CanFrame, i + 1).id--;
    }
    g_autoptr(Vehicle) guarded = train_on_rounds("", ROUND_FRAMES, 1);
    g_autoptr(Trial) mild = scan_frames(guarded, frames);
    trial_assert_quiet(mild);

    g_autoptr(Vehicle) published = train_on_rounds(PAPER, ROUND_FRAMES, 1);
    g_autoptr(Trial) unguarded = scan_frames(published, frames);
    trial_only_incident(unguarded);

    g_autoptr(GArray) shuffled = rounds(ROUND_FRAMES, 3);
    g_autoptr(Trial) severe = scan_frames(guarded, shuffled);
    g_assert_nonnull(strstr(trial_only_incident(severe)->reason, "of 100 frames"));
}

/* The last third has an order of its own, which counts that include it would predict. */
static void test_limit_is_held_out(void)
{
    g_autoptr(Vehicle) uniform = train_on_rounds("", ROUND_FRAMES, 1);
    g_assert_cmpfloat(model_of(uniform)->window.ratio, <, 0.1);

    g_autoptr(GArray) frames = rounds(ROUND_FRAMES, 1);
    for (guint i = 7000; i < frames->len; i++)
        g_array_index(frames, CanFrame, i).id = FIRST_ID + i * 3 % ROUND_IDS;
    g_autoptr(Vehicle) varied = trial_train_on("ngram", frames);
    g_assert_cmpfloat(model_of(varied)->sure_ratio, >, 10);
}

static void test_size_settings(void)
{
    g_autoptr(Vehicle) vehicle =
        train_on_rounds("ngram.order=2 ngram.histories=6 ngram.candidates=1", ROUND_FRAMES, 3);
    const GArray *predictions = model_of(vehicle)->predictions;
    const BusModel *bus = vehicle->buses->pdata[0];
    g_assert_cmpuint(predictions->len, ==, 6);
    for (guint i = 0; i < predictions->len; i++) {
        g_assert_cmpuint(g_array_index(predictions, Prediction, i).after->len, ==, i > 0);
        g_autoptr(GArray) slots = prediction_slots(&g_array_index(predictions, Prediction, i),
                                                   id_table_size(&bus->id_table));
        g_assert_cmpuint(slots->len, ==, 1);
    }
}

static void test_too_little_training(void)
{
    g_autoptr(GArray) frames = rounds(2500, 1);
    g_autoptr(Vehicle) vehicle = trial_train_on("ngram,cadence", frames);
    const BusModel *bus = vehicle->buses->pdata[0];
    g_assert_cmpstr(bus->why_off[detector_find("ngram")], ==,
                    "the traffic fills 24 windows, and it needs 30");
}

int main(int argc, char **argv)
{
    static const Attack FLOOD = {.attack_class = CLASS_FLOODING};
    static const Attack REPLAY = {.attack_class = CLASS_REPLAY};
    static const Attack SPOOF = {.attack_class = CLASS_SPOOFING, .interval_ms = 1};

    g_test_init(&argc, &argv, NULL);
    car = trial_train("ngram", 60);
    g_test_add_func("/ngram/quiet", test_quiet);
    g_test_add_func("/ngram/alone", test_opens_an_incident_alone);
    g_test_add_data_func("/ngram/flooding", &FLOOD, test_attack);
    g_test_add_data_func("/ngram/replay", &REPLAY, test_attack);
    g_test_add_data_func("/ngram/fast-spoofing", &SPOOF, test_attack);
    g_test_add_func("/ngram/reason-and-ratio", test_reason_and_ratio);
    g_test_add_func("/ngram/order-alone", test_order_alone);
    g_test_add_func("/ngram/limit-is-held-out", test_limit_is_held_out);
    g_test_add_func("/ngram/size-settings", test_size_settings);
    g_test_add_func("/ngram/too-little-training", test_too_little_training);
    int status = g_test_run();
    vehicle_free(car);
    return status;
}
