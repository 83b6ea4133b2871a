/* What hindsight adds, and that each subject is judged on its own evidence. */
#include "tests/support/sketch.h"

static Traffic *attack_on(Traffic *traffic, AttackClass attack_class, CanId id, double start_s,
                          double seconds)
{
    g_autoptr(GError) error = NULL;
    attack_inject(
        traffic, &(Attack){attack_class, .start_s = start_s, .seconds = seconds, .id = id}, &error);
    g_assert_no_error(error);
    return traffic;
}

static Trial *scan_for(const Vehicle *vehicle, VerdictKind kind, const Traffic *traffic)
{
    Trial *trial =
        kind == VERDICT_LIVE ? trial_scan_live(vehicle, traffic) : trial_scan(vehicle, traffic);
    g_test_message("%s", trial->summary->str);
    return trial;
}

static const CanFrame *first_forged(const Traffic *traffic)
{
    guint index = 0;
    while (!traffic_is_forged(traffic, index))
        index++;
    return traffic_frame(traffic, index);
}

static void test_hindsight_marks_the_first_frames(const void *vehicle)
{
    const AttackClass classes[] = {CLASS_FLOODING, CLASS_SPOOFING};
    for (size_t i = 0; i < G_N_ELEMENTS(classes); i++) {
        g_autoptr(Traffic) traffic = trial_attack(&(Attack){.attack_class = classes[i]});
        g_autoptr(Trial) live = scan_for(vehicle, VERDICT_LIVE, traffic);
        g_autoptr(Trial) final = scan_for(vehicle, VERDICT_FINAL, traffic);
        g_assert_cmpuint(final->first_caught, ==, first_forged(traffic)->number);
        g_assert_cmpuint(final->caught, >=, live->caught);
        int64_t onset_us = trial_only_incident(final)->onset_us;
        g_assert_cmpint(onset_us, <=, trial_only_incident(live)->onset_us);
        g_assert_cmpint(llabs(onset_us - first_forged(traffic)->time_us), <, SECOND_US / 4);
    }
}

static const Incident *incident_of_class(const Trial *trial, AttackClass attack_class)
{
    for (guint i = 0; i < trial->incidents->len; i++)
        if (g_array_index(trial->incidents, Incident, i).attack_class == attack_class)
            return &g_array_index(trial->incidents, Incident, i);
    g_error("no incident is %s", attack_class_name(attack_class));
}

static void test_suspension_during_another_attack(const void *vehicle)
{
    g_autoptr(Traffic) traffic = trial_drive(30, 2);
    attack_on(traffic, CLASS_SPOOFING, CAR_ID_WHEELS, 8, 14);
    attack_on(traffic, CLASS_SUSPENSION, CAR_ID_STEERING, 12, 6);
    for (VerdictKind kind = 0; kind < VERDICT_KINDS; kind++) {
        g_autoptr(Trial) trial = scan_for(vehicle, kind, traffic);
        g_assert_cmpuint(trial->incidents->len, ==, 2);
        const Incident *spoofing = incident_of_class(trial, CLASS_SPOOFING);
        const Incident *suspension = incident_of_class(trial, CLASS_SUSPENSION);
        g_assert_cmphex(spoofing->ids[0], ==, CAR_ID_WHEELS);
        g_assert_cmphex(suspension->ids[0], ==, CAR_ID_STEERING);
        g_assert_cmpuint(spoofing->first_frame, <, suspension->first_frame);
        g_assert_cmpuint(spoofing->last_frame, >, suspension->last_frame);
    }
}

static void test_nothing_is_forged_after_a_suspension(const void *vehicle)
{
    const CanId ids[] = {CAR_ID_STEERING, CAR_ID_ENGINE, CAR_ID_WHEELS, CAR_ID_SPEED};
    for (size_t i = 0; i < G_N_ELEMENTS(ids); i++) {
        g_autoptr(Traffic) traffic = attack_on(trial_drive(40, 2), CLASS_SUSPENSION, ids[i], 12, 6);
        for (VerdictKind kind = 0; kind < VERDICT_KINDS; kind++) {
            g_autoptr(Trial) trial = scan_for(vehicle, kind, traffic);
            g_assert_cmpint(trial_only_incident(trial)->attack_class, ==, CLASS_SUSPENSION);
            g_assert_cmpfloat(sketch_seconds(trial_only_incident(trial)->end_us), <, 19);
            g_assert_cmpuint(trial->accused, ==, 0);
        }
    }
}

/* The car, with the IDs from the gearbox's up on a second bus. */
static Traffic *drive_on_two_buses(uint32_t seed, double silent_from, double silent_until)
{
    g_autoptr(GArray) all = car_simulate(30, seed, 0);
    g_autoptr(GArray) kept = frames_new();
    for (guint i = 0; i < all->len; i++) {
        CanFrame frame = g_array_index(all, CanFrame, i);
        double seconds = sketch_seconds(frame.time_us);
        frame.bus = frame.id >= CAR_ID_GEARBOX;
        frame.number = kept->len + 1;
        if (frame.bus == 0 || seconds < silent_from || seconds >= silent_until)
            g_array_append_val(kept, frame);
    }
    return traffic_new(kept);
}

static void test_one_of_two_buses_falls_silent(void)
{
    g_autoptr(Traffic) benign = drive_on_two_buses(1, 0, 0);
    g_autoptr(Vehicle) vehicle = trial_train_on("cadence,conformance,ecus", benign->frames);
    g_autoptr(Traffic) other = drive_on_two_buses(2, 0, 0);
    sketch_assert_quiet(vehicle, other);

    g_autoptr(Traffic) traffic = drive_on_two_buses(2, 12, 22);
    g_autoptr(Trial) trial = sketch_assert_caught(vehicle, traffic, CLASS_SUSPENSION, "silent");
    const Incident *incident = trial_only_incident(trial);
    g_assert_cmpuint(incident->bus, ==, 1);
    g_assert_cmpfloat_with_epsilon(sketch_seconds(incident->onset_us), 12, 1);
    g_assert_cmpuint(trial->accused, ==, 0);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_autoptr(Vehicle) vehicle = trial_train(NULL, 60);
    g_test_add_data_func("/verdicts/hindsight", vehicle, test_hindsight_marks_the_first_frames);
    g_test_add_data_func("/verdicts/overlap", vehicle, test_suspension_during_another_attack);
    g_test_add_data_func("/verdicts/after-a-suspension", vehicle,
                         test_nothing_is_forged_after_a_suspension);
    g_test_add_func("/verdicts/silent-bus", test_one_of_two_buses_falls_silent);
    return g_test_run();
}
