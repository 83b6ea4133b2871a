/* Drives the detector directly, so that each test chooses what the engine would say of the bus. */
#include "engine/learning/settings.h"

#include <string.h>

enum {
    ID_COUNT = 20,
    TOP_ID = 0x100,
    VICTIM_ID = TOP_ID + 4,
    STRANGE_ID = 0x700,
    TRAINING_SECONDS = 10,
};

/* About 480 frames a second. */
static double period_us(int slot)
{
    static const double PERIODS_US[] = {20000, 25000, 50000, 100000};
    return PERIODS_US[slot % 4] * (slot < 12 ? 1 : 2);
}

static void add_frame(GArray *frames, double time_us, CanId id)
{
    CanFrame frame = {.time_us = (int64_t)time_us, .id = id};
    g_array_append_val(frames, frame);
}

static int by_time(const void *a, const void *b)
{
    int64_t difference = ((const CanFrame *)a)->time_us - ((const CanFrame *)b)->time_us;
    return (difference > 0) - (difference < 0);
}

/* Periodic IDs with jitter, all `pace` times as fast as usual, of which the share `loss` is lost.
 */
static GArray *drive(double seconds, guint32 seed, double pace, double loss)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(seed);
    GArray *frames = g_array_new(false, false, sizeof(CanFrame));
    for (int slot = 0; slot < ID_COUNT; slot++) {
        double gap_us = period_us(slot) / pace;
        double phase = g_rand_double(random);
        for (int i = 0; (i + phase) * gap_us < seconds * SECOND_US; i++) {
            if (g_rand_double(random) >= loss)
                add_frame(frames, (i + phase) * gap_us + g_rand_double_range(random, 0, 300),
                          (CanId)(TOP_ID + slot));
        }
    }
    g_array_sort(frames, by_time);
    return frames;
}

/* A drive with extra frames from its third second on, which go round `id_count` IDs. */
static GArray *attack(double pace, int gap_us, CanId first_id, int id_count)
{
    GArray *frames = drive(8, 3, pace, 0);
    for (int i = 0; i * gap_us < 5 * SECOND_US; i++)
        add_frame(frames, 3e6 + i * gap_us, first_id + (CanId)(i % id_count));
    g_array_sort(frames, by_time);
    return frames;
}

typedef struct {
    const Detector *detector;
    IdTable id_table;
    void *model;
    GError *error;
} Trained;

static void trained_clear(Trained *trained)
{
    layout_clear(trained->detector->layout, trained->model);
    g_free(trained->model);
    g_array_unref(trained->id_table.ids);
    g_clear_error(&trained->error);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Trained, trained_clear)

/* `assignments` reads "scope=id alpha=0.05". */
static Trained train(double seconds, double pace, const char *assignments)
{
    Settings settings;
    settings_init(&settings);
    g_auto(GStrv) words = g_strsplit(assignments, " ", -1);
    for (char **word = words; *word; word++) {
        g_autofree char *assignment = g_strconcat("survival.", *word, NULL);
        g_assert_true(settings_assign(&settings, assignment, NULL));
    }
    int row = detector_find("survival");
    Trained trained = {
        .detector = DETECTORS[row],
        .id_table = {.ids = g_array_new(false, false, sizeof(KnownId)), .seconds = seconds},
        .model = g_malloc0(DETECTORS[row]->layout->size),
    };
    for (int slot = 0; slot < ID_COUNT; slot++) {
        KnownId known = {.id = (CanId)(TOP_ID + slot),
                         .period_us = period_us(slot) / pace,
                         .frames = (int64_t)(seconds * SECOND_US * pace / period_us(slot))};
        g_array_append_val(trained.id_table.ids, known);
    }
    g_autoptr(GArray) frames = drive(seconds, 1, pace, 0);
    g_autofree int *slots = g_new(int, frames->len);
    for (guint i = 0; i < frames->len; i++)
        slots[i] = id_table_find(&trained.id_table, g_array_index(frames, CanFrame, i).id);
    g_autofree int32_t *errors_us = g_new0(int32_t, frames->len);
    Segment segment = {&g_array_index(frames, CanFrame, 0), slots, errors_us, frames->len};
    TrainingSet training = {.id_table = &trained.id_table,
                            .segments = &segment,
                            .segment_count = 1,
                            .frame_count = frames->len};
    trained.detector->train(trained.model, &training, settings.values[row], &trained.error);
    return trained;
}

typedef struct {
    int alarms, tests;
    Anomaly last;
    float last_p;
    bool saw_gaps;
} Result;

/* The first level that passed its peak at this frame, or else the breach of the thesis's rule. */
static bool find_alarm(const Findings *findings, Anomaly *alarm)
{
    const Statistics *statistics = findings->statistics;
    for (int check = 0; statistics->checks[check].name; check++) {
        const Tally *tally = statistics->tallies[check];
        if (tally && tally->has_facts && tally->tick == findings->tick) {
            *alarm = (Anomaly){.check = check,
                               .value = tally->level,
                               .wording = statistics->checks[check].wording,
                               .facts = tally->facts};
            return true;
        }
    }
    if (findings->anomaly_count > 0)
        *alarm = findings->anomalies[0];
    return findings->anomaly_count > 0;
}

/* Frees `frames`. `arrival` gives the timestamp error of every frame. */
static Result scan_as(const Trained *trained, GArray *frames, Arrival arrival)
{
    g_assert_no_error(trained->error);
    Result result = {0};
    const Presence steady = {0};
    arrival.presence = arrival.presence ? arrival.presence : &steady;
    /* A z of 3 stands for calibration. */
    int row = detector_find("survival");
    Statistics statistics;
    statistics_init(&statistics, row, trained->detector->checks, &trained->id_table, 3 * 3);
    *statistics.peaks[check_find(row, "alpha")] = 1;
    g_autoptr(GArray) prompts = g_array_new(false, false, sizeof(Prompt));
    Findings findings = {.statistics = &statistics, .prompts = prompts};
    void *watch = trained->detector->start(trained->model, &trained->id_table);
    for (guint i = 0; i < frames->len; i++) {
        arrival.frame = &g_array_index(frames, CanFrame, i);
        arrival.slot = id_table_find(&trained->id_table, arrival.frame->id);
        findings.anomaly_count = findings.reading_count = 0;
        findings.tick++;
        trained->detector->feed(watch, &arrival, &findings);
        if (find_alarm(&findings, &result.last)) {
            result.alarms++;
            anomaly_word(&result.last, &trained->id_table);
            result.saw_gaps |= result.last.check == check_find(row, "gaps");
        }
        if (findings.reading_count > 0) {
            result.tests++;
            result.last_p = findings.readings[0].value;
        }
    }
    trained->detector->stop(watch);
    statistics_clear(&statistics);
    g_array_unref(frames);
    return result;
}

static Result scan(const Trained *trained, GArray *frames)
{
    return scan_as(trained, frames, (Arrival){0});
}

static void assert_quiet(Result result)
{
    g_assert_cmpint(result.tests, >, 0);
    g_assert_cmpint(result.alarms, ==, 0);
}

static void assert_class(Result result, AttackClass expected)
{
    g_assert_cmpint(result.alarms, >, 0);
    g_assert_cmpstr(attack_class_name(result.last.facts.suggestion.attack_class), ==,
                    attack_class_name(expected));
}

static void test_short_training(void)
{
    const struct {
        double seconds, pace;
    } buses[] = {{10, 1}, {5, 4}};
    for (size_t i = 0; i < G_N_ELEMENTS(buses); i++) {
        double pace = buses[i].pace;
        g_auto(Trained) trained = train(buses[i].seconds, pace, "");
        assert_quiet(scan(&trained, drive(20, 2, pace, 0)));
        assert_quiet(scan(&trained, drive(20, 4, pace, 0.01)));
        assert_quiet(scan(&trained, drive(20, 5, pace * 1.05, 0)));
        assert_class(scan(&trained, attack(pace, 500, 0, 1)), CLASS_FLOODING);
    }
}

static void test_classes(void)
{
    g_auto(Trained) trained = train(TRAINING_SECONDS, 1, "");
    Result flood = scan(&trained, attack(1, 500, TOP_ID, 1));
    assert_class(flood, CLASS_FLOODING);
    g_assert_cmpuint(flood.last.facts.suggestion.id, ==, TOP_ID);
    g_assert_cmpfloat(flood.last_p, <, 1e-6);
    g_assert_nonnull(strstr(flood.last.reason, "frames"));

    assert_class(scan(&trained, attack(1, 1000, 0, STRANGE_ID)), CLASS_FUZZING);
    assert_class(scan(&trained, attack(1, 1000, STRANGE_ID, 1)), CLASS_FUZZING);
    assert_class(scan(&trained, attack(1, 1000, VICTIM_ID, 1)), CLASS_SPOOFING);
    assert_class(scan(&trained, attack(1, 2000, TOP_ID, ID_COUNT)), CLASS_REPLAY);
}

/* A flood that wins the bus displaces frames, and leaves the bus's rate as it was. */
static void test_displacing_flood(void)
{
    g_auto(Trained) trained = train(TRAINING_SECONDS, 1, "");
    GArray *frames = drive(8, 3, 1, 0);
    for (guint i = frames->len / 2; i < frames->len; i += 2)
        g_array_index(frames, CanFrame, i).id = 0;
    Result result = scan(&trained, frames);
    g_assert_true(result.saw_gaps);
    g_assert_cmpfloat(result.last_p, >, 0.01);
    assert_class(result, CLASS_FLOODING);
}

/* A logger that stamps frames in batches. */
static GArray *batched(GArray *frames, int64_t batch_us)
{
    for (guint i = 0; i < frames->len; i++) {
        CanFrame *frame = &g_array_index(frames, CanFrame, i);
        frame->time_us -= frame->time_us % batch_us;
    }
    return frames;
}

static void test_time_error(void)
{
    const int64_t batch_us = 200 * MILLISECOND_US;
    g_auto(Trained) trained = train(TRAINING_SECONDS, 1, "direction=both");
    g_assert_cmpint(scan(&trained, batched(drive(10, 2, 1, 0), batch_us)).alarms, >, 0);
    assert_quiet(scan_as(&trained, batched(drive(10, 2, 1, 0), batch_us),
                         (Arrival){.time_error_us = batch_us}));
    assert_class(scan_as(&trained, batched(attack(1, 500, 0, 1), MILLISECOND_US),
                         (Arrival){.time_error_us = MILLISECOND_US}),
                 CLASS_FLOODING);
}

static void test_direction(void)
{
    g_auto(Trained) faster = train(TRAINING_SECONDS, 1, "");
    g_auto(Trained) both = train(TRAINING_SECONDS, 1, "direction=both");
    assert_quiet(scan(&faster, drive(10, 2, 0.5, 0)));
    g_assert_cmpint(scan(&both, drive(10, 2, 0.5, 0)).alarms, >, 0);
}

static void test_variants(void)
{
    const char *const variants[] = {
        "test=logrank",
        "baseline=single",
        "baseline=moving",
        "scope=id id=260 window_frames=1000 step_frames=50",
        "scope=ids window_frames=1000 step_frames=50",
    };
    for (size_t i = 0; i < G_N_ELEMENTS(variants); i++) {
        g_auto(Trained) trained = train(TRAINING_SECONDS, 1, variants[i]);
        assert_quiet(scan(&trained, drive(10, 2, 1, 0)));
        assert_class(scan(&trained, attack(1, 1000, VICTIM_ID, 1)), CLASS_SPOOFING);
    }
}

static void test_rejecting_ids(void)
{
    g_auto(Trained) trained = train(50, 1, "scope=ids rejecting_ids=2 window_frames=2000");
    assert_quiet(scan(&trained, attack(1, 5000, VICTIM_ID, 1)));
    g_assert_cmpint(scan(&trained, attack(1, 5000, VICTIM_ID, 2)).alarms, >, 0);
}

static void test_as_published(void)
{
    g_auto(Trained) trained = train(
        TRAINING_SECONDS, 1,
        "span_frames=50 window_spans=50 step_frames=50 alpha=0.27 tolerance=0 direction=both");
    GArray *frames = attack(1, 500, 0, 1);
    int windows = ((int)frames->len - 50 * 50) / 50 + 1;
    Result result = scan(&trained, frames);
    g_assert_cmpint(result.tests, ==, windows);
    assert_class(result, CLASS_FLOODING);
}

/* A minute in which the bus speeds up by a fifth. */
static GArray *drifting(void)
{
    GArray *frames = drive(60, 2, 1, 0);
    for (guint i = 0; i < frames->len; i++) {
        CanFrame *frame = &g_array_index(frames, CanFrame, i);
        double time_us = (double)frame->time_us;
        frame->time_us = (int64_t)(time_us * (1 - 0.1 * time_us / 60e6));
    }
    return frames;
}

static void test_moving_baseline(void)
{
    g_auto(Trained) fixed = train(TRAINING_SECONDS, 1, "span_frames=10");
    g_auto(Trained) moving =
        train(TRAINING_SECONDS, 1, "span_frames=10 baseline=moving moving_frames=1000");
    g_assert_cmpfloat(scan(&fixed, drifting()).last_p, <, 0.01);
    g_assert_cmpfloat(scan(&moving, drifting()).last_p, >, 0.1);
    /* A flood many times the baseline's length does not seep into it. */
    g_assert_cmpfloat(scan(&moving, attack(1, 500, 0, 1)).last_p, <, 1e-6);
}

static void test_off(void)
{
    const struct {
        double seconds;
        const char *assignments, *message;
    } cases[] = {
        {0.02, "", "too little traffic"},
        {1, "span_frames=50 alpha=0.1", "too little traffic"},
        {10, "scope=id id=5", "not on this bus"},
        {10, "scope=ids rejecting_ids=19 alpha=0.1 window_frames=1000", "often enough"},
        {10, "scope=ids baseline=moving alpha=0.1 window_frames=1000", "needs scope=bus"},
        {10, "span_frames=50 window_frames=50", "more than span_frames"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_auto(Trained) trained = train(cases[i].seconds, 1, cases[i].assignments);
        g_assert_nonnull(trained.error);
        g_assert_nonnull(strstr(trained.error->message, cases[i].message));
    }
}

static void test_saved_model(void)
{
    g_auto(Trained) trained = train(TRAINING_SECONDS, 1, "");
    Result before = scan(&trained, attack(1, 1000, VICTIM_ID, 1));
    const Layout *layout = trained.detector->layout;
    g_autoptr(JsonNode) node = layout_save(layout, trained.model, &trained.id_table);
    layout_clear(layout, trained.model);
    memset(trained.model, 0, layout->size);
    g_assert_true(layout_load(layout, node, &trained.id_table, trained.model, NULL));
    g_assert_true(trained.detector->check(trained.model, &trained.id_table, NULL));

    Result after = scan(&trained, attack(1, 1000, VICTIM_ID, 1));
    g_assert_cmpint(after.alarms, ==, before.alarms);
    g_assert_cmpfloat(after.last.value, ==, before.last.value);
    g_assert_cmpstr(after.last.reason, ==, before.last.reason);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/survival/short_training", test_short_training);
    g_test_add_func("/survival/classes", test_classes);
    g_test_add_func("/survival/displacing_flood", test_displacing_flood);
    g_test_add_func("/survival/time_error", test_time_error);
    g_test_add_func("/survival/direction", test_direction);
    g_test_add_func("/survival/variants", test_variants);
    g_test_add_func("/survival/rejecting_ids", test_rejecting_ids);
    g_test_add_func("/survival/as_published", test_as_published);
    g_test_add_func("/survival/moving_baseline", test_moving_baseline);
    g_test_add_func("/survival/off", test_off);
    g_test_add_func("/survival/saved_model", test_saved_model);
    return g_test_run();
}
