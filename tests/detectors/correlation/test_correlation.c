#include "detectors/correlation/bands.h"
#include "engine/weigh/surprise.h"
#include "tests/support/sketch.h"

#include <gsl/gsl_cdf.h>
#include <string.h>

/* A made-up bus. Each of its IDs carries the same quantity, every 20 ms, until an edit says not. */
enum {
    FIRST_ID = 0x100,
    EDITED_ID = FIRST_ID + 1,
    PERIOD_US = 20000,
    TRAINING_S = 120,
    SCANNED_S = 40,
    EDIT_START_S = 20,
    EDIT_S = 6,
};

typedef double Course(double seconds);
/* What EDITED_ID sends in place of `value`, `seconds` into the edit. */
typedef double Edit(double value, double seconds);

static Vehicle *car, *trio, *duo;

static double town(double seconds)
{
    return 3000 + 1500 * sin(seconds / 3) + 400 * sin(seconds / 1.3);
}

static double motorway(double seconds)
{
    return town(seconds) + 70 * seconds;
}

static double warming(double seconds)
{
    return 1000 + 20 * seconds + 60 * sin(seconds);
}

static double parked(double seconds G_GNUC_UNUSED)
{
    return 0;
}

static GArray *drive(int ids, Course *course, int seconds, Edit *edit)
{
    GArray *frames = g_array_new(FALSE, TRUE, sizeof(CanFrame));
    for (int64_t time_us = 0; time_us < seconds * SECOND_US; time_us += PERIOD_US) {
        double now = (double)time_us / SECOND_US;
        for (int i = 0; i < ids; i++) {
            CanFrame frame = {.time_us = time_us + i * MILLISECOND_US,
                              .number = frames->len + 1,
                              .id = (CanId)(FIRST_ID + i),
                              .length = 2};
            double value = course(now);
            if (edit && frame.id == EDITED_ID && now >= EDIT_START_S && now < EDIT_START_S + EDIT_S)
                value = edit(value, now - EDIT_START_S);
            if (isnan(value))
                continue;
            frame.data[0] = (uint8_t)((int)value >> 8);
            frame.data[1] = (uint8_t)(int)value;
            g_array_append_val(frames, frame);
        }
    }
    return frames;
}

static Vehicle *train(int ids, Course *course, int seconds)
{
    g_autoptr(GArray) frames = drive(ids, course, seconds, NULL);
    return trial_train_on("correlation", frames);
}

static Trial *scan(const Vehicle *vehicle, int ids, Course *course, Edit *edit)
{
    g_autoptr(GArray) frames = drive(ids, course, SCANNED_S, edit);
    g_autoptr(Traffic) traffic = traffic_new(frames);
    return trial_scan(vehicle, traffic);
}

static double offset(double value, double seconds G_GNUC_UNUSED)
{
    return value - 600;
}

static double halve(double value, double seconds G_GNUC_UNUSED)
{
    return value / 2;
}

static double ramp(double value, double seconds)
{
    return value - 300 * seconds;
}

static double slip(double value, double seconds)
{
    return value + 500 * sin(G_PI * seconds / EDIT_S);
}

static double glitch(double value, double seconds)
{
    return seconds < 0.03 ? value - 2000 : value;
}

static double silence(double value G_GNUC_UNUSED, double seconds G_GNUC_UNUSED)
{
    return NAN;
}

static void assert_blamed(const Trial *trial, double within_s)
{
    const Incident *incident = trial_only_incident(trial);
    double start_s = (double)incident->start_us / SECOND_US;
    g_assert_cmpfloat(start_s, >=, EDIT_START_S);
    g_assert_cmpfloat(start_s, <, EDIT_START_S + within_s);
    g_assert_cmpfloat((double)incident->end_us / SECOND_US, >, EDIT_START_S + EDIT_S - 0.1);
    g_assert_cmpint(incident->attack_class, ==, CLASS_MASQUERADE);
    g_assert_true(g_str_has_prefix(incident->reason, "0x101["));
    g_assert_nonnull(strstr(incident->reason, "] says "));
}

static void test_blame_by_vote(void)
{
    g_autoptr(Trial) leapt = scan(trio, 3, town, offset);
    assert_blamed(leapt, 0.15);
    g_autoptr(Trial) drifted = scan(trio, 3, town, ramp);
    assert_blamed(drifted, 3.5);
}

static void test_blame_by_path(void)
{
    g_autoptr(Trial) trial = scan(duo, 2, town, offset);
    assert_blamed(trial, 0.15);
}

static void test_beyond_training(void)
{
    g_autoptr(Trial) benign = scan(trio, 3, motorway, NULL);
    trial_assert_quiet(benign);
    g_autoptr(Trial) forged = scan(trio, 3, motorway, halve);
    g_assert_cmphex(trial_only_incident(forged)->ids[0], ==, EDITED_ID);
}

static void test_benign_partings(void)
{
    g_autoptr(GArray) frames = drive(2, town, TRAINING_S, NULL);
    g_autoptr(Vehicle) vehicle = trial_train_on("correlation,conformance", frames);
    Edit *const edits[] = {slip, glitch, silence};
    for (size_t i = 0; i < G_N_ELEMENTS(edits); i++) {
        g_autoptr(Trial) trial = scan(vehicle, 2, town, edits[i]);
        trial_assert_quiet(trial);
    }
}

static void test_short_training_widens_the_limit(void)
{
    g_autoptr(Vehicle) vehicle = train(3, town, 20);
    g_autoptr(Trial) early = scan(trio, 3, town, ramp);
    g_autoptr(Trial) late = scan(vehicle, 3, town, ramp);
    g_assert_cmpint(trial_only_incident(late)->start_us, >, trial_only_incident(early)->start_us);
}

static void test_coincidence(void)
{
    g_autoptr(Vehicle) vehicle = train(3, warming, TRAINING_S);
    g_autoptr(Trial) trial = scan(vehicle, 3, warming, offset);
    trial_assert_quiet(trial);
}

static void assert_off(Course *course, int seconds, const char *why)
{
    g_autoptr(GArray) frames = drive(3, course, seconds, NULL);
    g_autoptr(Vehicle) vehicle = trial_train_on("correlation,cadence", frames);
    const BusModel *bus = vehicle->buses->pdata[0];
    g_assert_nonnull(strstr(bus->why_off[detector_find("correlation")], why));
}

static void test_off(void)
{
    assert_off(parked, TRAINING_S, "no two signals moved together");
}

static void test_car_quiet(void)
{
    for (uint32_t seed = 2; seed <= 4; seed++) {
        g_autoptr(Traffic) traffic = trial_drive(60, seed);
        g_autoptr(Trial) trial = trial_scan(car, traffic);
        trial_assert_quiet(trial);
    }
}

static void test_car_masquerade(void)
{
    Attack attack = {.attack_class = CLASS_MASQUERADE,
                     .id = CAR_ID_SPEED,
                     .signal = CAR_SIGNALS[CAR_SPEED].field,
                     .modification = MODIFY_DELTA,
                     .value = 2000};
    g_autoptr(Traffic) traffic = trial_attack(&attack);
    g_autoptr(Trial) trial = trial_scan(car, traffic);
    g_assert_cmpint(trial_only_incident(trial)->attack_class, ==, CLASS_MASQUERADE);
    g_assert_cmpfloat(trial->precision, >, 0.9);
    g_assert_cmpfloat(trial->recall, >, 0.9);
}

/* Two sensors of one quantity, each with noise of its own. */
static GArray *noisy_drive(int seconds, uint32_t seed, Edit *edit)
{
    GArray *frames = drive(2, town, seconds, edit);
    g_autoptr(GRand) random = g_rand_new_with_seed(seed);
    for (guint i = 0; i < frames->len; i++) {
        uint8_t *data = g_array_index(frames, CanFrame, i).data;
        int value = (data[0] << 8 | data[1]) + g_rand_int_range(random, 0, 40);
        data[0] = (uint8_t)(value >> 8);
        data[1] = (uint8_t)value;
    }
    return frames;
}

static void test_paper(void)
{
    g_autoptr(GArray) training = noisy_drive(900, 1, NULL);
    g_autoptr(Vehicle) vehicle = trial_train_with(
        "correlation", "correlation.bands=paper correlation.lines=off correlation.quick_short_s=0",
        training);
    g_autoptr(GArray) benign = noisy_drive(200, 2, NULL);
    g_autoptr(Traffic) calm = traffic_new(benign);
    sketch_assert_quiet(vehicle, calm);
    g_autoptr(GArray) forged = noisy_drive(70, 2, offset);
    g_autoptr(Traffic) attacked = traffic_new(forged);
    g_autoptr(Trial) trial =
        sketch_assert_caught(vehicle, attacked, CLASS_UNKNOWN, "had a correlation of");
    g_assert_cmpuint(trial_only_incident(trial)->forged_frames, ==, 0);
}

static void test_band_fit(void)
{
    double sample[300];
    size_t count = G_N_ELEMENTS(sample);
    for (size_t i = 0; i < count; i++)
        sample[i] = 0.2 + gsl_cdf_gaussian_Pinv(((double)i + 0.5) / (double)count, 0.08);
    Bands bands;
    g_assert_true(bands_fit(&bands, sample, count));
    g_assert_cmpfloat_with_epsilon(bands.narrow_high - bands.narrow_low, 0.5, 0.02);
    g_assert_cmpfloat(bands.wide_low, <, bands.narrow_low);

    for (size_t i = 0; i < count; i++)
        sample[i] = i % 2 ? 0.3 : 0.1;
    g_assert_false(bands_fit(&bands, sample, count));
}

static void test_description(void)
{
    const BusModel *bus = duo->buses->pdata[0];
    int row = detector_find("correlation");
    g_autoptr(GString) text = g_string_new(NULL);
    g_autoptr(SurpriseScale) scale = surprise_scale_new(bus, ALL_DETECTORS, DEFAULT_FALSE_ALARMS);
    double limits[MAX_CHECKS];
    surprise_signal_limits(scale, row, 0, limits);
    DETECTORS[row]->describe_guard(bus->models[row], &bus->id_table, 0, limits, text);
    g_assert_true(g_pattern_match_simple("within 2?? of 0x101[*]", text->str));
}

static void test_bad_model(void)
{
    g_autoptr(Vehicle) vehicle = train(2, town, SCANNED_S);
    const BusModel *bus = vehicle->buses->pdata[0];
    CorrelationModel *model = bus->models[detector_find("correlation")];
    g_array_index(model->linear_pairs, LinearPair, 0).pair.y =
        id_table_signal_count(&bus->id_table);
    g_autoptr(GError) error = NULL;
    g_assert_false(correlation_check(model, &bus->id_table, &error));
    g_assert_true(g_str_has_prefix(error->message, "linear_pairs[0].pair"));
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    car = trial_train("correlation", 150);
    trio = train(3, town, TRAINING_S);
    duo = train(2, town, TRAINING_S);
    g_test_add_func("/correlation/blame_by_vote", test_blame_by_vote);
    g_test_add_func("/correlation/blame_by_path", test_blame_by_path);
    g_test_add_func("/correlation/beyond_training", test_beyond_training);
    g_test_add_func("/correlation/benign_partings", test_benign_partings);
    g_test_add_func("/correlation/short_training", test_short_training_widens_the_limit);
    g_test_add_func("/correlation/coincidence", test_coincidence);
    g_test_add_func("/correlation/off", test_off);
    g_test_add_func("/correlation/car_quiet", test_car_quiet);
    g_test_add_func("/correlation/car_masquerade", test_car_masquerade);
    g_test_add_func("/correlation/paper", test_paper);
    g_test_add_func("/correlation/band_fit", test_band_fit);
    g_test_add_func("/correlation/description", test_description);
    g_test_add_func("/correlation/bad_model", test_bad_model);
    int status = g_test_run();
    vehicle_free(car);
    vehicle_free(trio);
    vehicle_free(duo);
    return status;
}
