#include "tests/support/trial.h"

#include "profiles/profile.h"
#include "training/trainer.h"

#include <string.h>

enum {
    TRAINING_SEED = 1,
    ATTACKED_SEED = 2,
    ATTACKED_SECONDS = 30,
};

void trial_free(Trial *trial)
{
    g_array_unref(trial->incidents);
    g_string_free(trial->notes, TRUE);
    g_string_free(trial->summary, TRUE);
    g_free(trial);
}

Vehicle *trial_train_with(const char *detectors, const char *assignments, const GArray *frames)
{
    g_autoptr(GError) error = NULL;
    Settings settings;
    settings_init(&settings);
    g_auto(GStrv) words = g_strsplit(assignments, " ", -1);
    for (char **word = words; *word; word++) {
        settings_assign(&settings, *word, &error);
        g_assert_no_error(error);
    }
    TrainerOptions options = {.detectors = ALL_DETECTORS, .settings = &settings, .seed = 1};
    if (detectors)
        detector_set_parse(detectors, &options.detectors, &error);
    g_assert_no_error(error);

    g_autoptr(Trainer) trainer = trainer_new(&options);
    trainer_begin_capture(trainer, "drive");
    for (guint i = 0; i < frames->len; i++)
        trainer_add(trainer, &g_array_index(frames, CanFrame, i), "can");
    g_autoptr(Vehicle) learned = trainer_finish(trainer, &error);
    g_assert_no_error(error);

    g_autofree char *text = profile_format(learned);
    Vehicle *vehicle = profile_parse(text, strlen(text), &error);
    g_assert_no_error(error);
    return vehicle;
}

Vehicle *trial_train_on(const char *detectors, const GArray *frames)
{
    return trial_train_with(detectors, "tcn.updates=50", frames);
}

Vehicle *trial_train(const char *detectors, double seconds)
{
    g_autoptr(GArray) frames = car_simulate(seconds, TRAINING_SEED, 0);
    return trial_train_on(detectors, frames);
}

Traffic *trial_drive(double seconds, uint32_t seed)
{
    g_autoptr(GArray) frames = car_simulate(seconds, seed, 0);
    return traffic_new(frames);
}

Traffic *trial_attack(Attack *attack)
{
    g_autoptr(GError) error = NULL;
    Traffic *traffic = trial_drive(ATTACKED_SECONDS, ATTACKED_SEED);
    attack_inject(traffic, attack, &error);
    g_assert_no_error(error);
    return traffic;
}

Vehicle *trial_train_truck(const char *detectors)
{
    g_autoptr(GArray) frames = truck_simulate(ATTACKED_SECONDS, TRAINING_SEED, false);
    return trial_train_on(detectors, frames);
}

Traffic *trial_drive_truck(void)
{
    g_autoptr(GArray) frames = truck_simulate(ATTACKED_SECONDS, ATTACKED_SEED, false);
    return traffic_new(frames);
}

Traffic *trial_attack_truck(Attack *attack)
{
    g_autoptr(GError) error = NULL;
    Traffic *traffic = trial_drive_truck();
    attack->bits_per_second = TRUCK_BITS_PER_SECOND;
    attack_inject(traffic, attack, &error);
    g_assert_no_error(error);
    return traffic;
}

static void keep_incident(const Incident *incident, void *user)
{
    Trial *trial = user;
    g_array_append_vals(trial->incidents, incident, 1);
    g_string_append_printf(trial->summary, "%s in frames %u to %u: %s\n",
                           attack_class_name(incident->attack_class), incident->first_frame,
                           incident->last_frame, incident->reason);
}

static void keep_note(const Note *note, void *user)
{
    Trial *trial = user;
    g_string_append_printf(trial->notes, "%s: %s\n", note->is_warning ? "warning" : "note",
                           note->text);
}

static void keep_verdict(const CanFrame *frame, const Verdict *verdict, void *user)
{
    Trial *trial = user;
    g_assert_true(!verdict->forged || verdict->incident);
    trial->anomalous_frames += verdict->anomaly;
    trial->learning_frames += verdict->learning;
    trial->weakened_frames += verdict->weakened;
    trial->alert_frames += verdict->incident != NULL;
    trial->accused += verdict->forged;
    if (verdict->forged && traffic_is_forged(trial->traffic, trial->frames) && trial->caught++ == 0)
        trial->first_caught = frame->number;
    trial->frames++;
    for (int i = 0; i < verdict->reading_count; i++)
        trial->highest_reading = MAX(trial->highest_reading, verdict->readings[i].value);
}

static const char *name_bus(uint8_t bus, void *user G_GNUC_UNUSED)
{
    return bus == 0 ? "can0" : "can1";
}

Trial *trial_scan_for(const EngineOptions *options, VerdictKind kind, const Traffic *traffic)
{
    Trial *trial = g_new0(Trial, 1);
    trial->incidents = g_array_new(FALSE, FALSE, sizeof(Incident));
    trial->notes = g_string_new(NULL);
    trial->summary = g_string_new(NULL);
    trial->traffic = traffic;
    EngineListener listener = {keep_incident, NULL, keep_note, keep_verdict, name_bus, true, trial};
    engine_scan(options, kind, &listener, traffic_frame(traffic, 0), traffic->frames->len);
    double forged = 0;
    for (guint i = 0; i < traffic->frames->len; i++)
        forged += traffic_is_forged(traffic, i);
    g_assert_cmpuint(trial->frames, ==, traffic->frames->len);
    trial->precision = trial->accused > 0 ? (double)trial->caught / trial->accused : 1;
    trial->recall = forged > 0 ? trial->caught / forged : 1;
    return trial;
}

Trial *trial_scan_with(const EngineOptions *options, const Traffic *traffic)
{
    return trial_scan_for(options, VERDICT_FINAL, traffic);
}

Trial *trial_scan_live(const Vehicle *vehicle, const Traffic *traffic)
{
    EngineOptions options = ENGINE_DEFAULTS;
    options.vehicle = vehicle;
    return trial_scan_for(&options, VERDICT_LIVE, traffic);
}

Trial *trial_scan(const Vehicle *vehicle, const Traffic *traffic)
{
    EngineOptions options = ENGINE_DEFAULTS;
    options.vehicle = vehicle;
    return trial_scan_with(&options, traffic);
}

static Weights *weights_of_one_split(VerdictKind kind, Family family, const char *input,
                                     float least)
{
    uint8_t nodes[][TREE_NODE_BYTES] = {{[7] = 2 | TREE_MISSING_LEFT},
                                        {0, 0, 0x20, 0xC1, [6] = TREE_LEAF},  /* -10 */
                                        {0, 0, 0x20, 0x41, [6] = TREE_LEAF}}; /* 10 */
    uint32_t threshold = 0;
    memcpy(&threshold, &least, sizeof least);
    memcpy(nodes[0], &(uint32_t){GUINT32_TO_LE(threshold)}, sizeof threshold);
    g_autofree char *encoded = g_base64_encode((const uint8_t *)nodes, sizeof nodes);
    g_autofree char *text =
        g_strdup_printf("[canids weights]\nformat=1\n[final]\nlevel=1\nlevel_slope=0\n"
                        "[live]\nlevel=1\nlevel_slope=0\n[%s %s]\ninputs=%s\nnodes=%s\n",
                        VERDICT_NAMES[kind], FAMILY_NAMES[family], input, encoded);
    g_autoptr(GError) error = NULL;
    Weights *weights = weights_parse(text, strlen(text), &error);
    g_assert_no_error(error);
    return weights;
}

static Trial *scan_by_one_split(const Vehicle *vehicle, VerdictKind kind, Family family,
                                const char *input, float least, const Traffic *traffic)
{
    g_autoptr(Weights) weights = weights_of_one_split(kind, family, input, least);
    EngineOptions options = ENGINE_DEFAULTS;
    options.vehicle = vehicle;
    options.weights = weights;
    return trial_scan_for(&options, kind, traffic);
}

Trial *trial_scan_by_input(const Vehicle *vehicle, const char *input, float least,
                           const Traffic *traffic)
{
    return scan_by_one_split(vehicle, VERDICT_LIVE, FAMILY_TRAFFIC, input, least, traffic);
}

Trial *trial_scan_by_final_input(const Vehicle *vehicle, Family family, const char *input,
                                 float least, const Traffic *traffic)
{
    return scan_by_one_split(vehicle, VERDICT_FINAL, family, input, least, traffic);
}

static void assert_incident_count(const Trial *trial, guint count)
{
    if (trial->incidents->len != count)
        g_printerr("%s%s", trial->summary->str, trial->notes->str);
    g_assert_cmpuint(trial->incidents->len, ==, count);
}

const Incident *trial_only_incident(const Trial *trial)
{
    assert_incident_count(trial, 1);
    return &g_array_index(trial->incidents, Incident, 0);
}

void trial_assert_quiet(const Trial *trial)
{
    assert_incident_count(trial, 0);
}
