#include "fitting/trials.h"

#include "engine/learning/bus_training.h"
#include "simulation/scenarios/attacks.h"
#include "simulation/scenarios/logger.h"
#include "simulation/scenarios/oddities.h"

enum {
    MOST_TRAINING_FRAMES = 200000,
    MOST_SCENARIO_FRAMES = 50000,
    FEWEST_FRAMES = 100,
    SCENARIOS_A_MODEL = 10,
    MOST_HIDDEN_IDS = 8,
};

/* How one trial's vehicle and logger differ from the recordings'. */
typedef struct {
    double stretch; /* of time */
    Logger training_logger, logger;
    uint32_t bus_salt; /* shares the IDs out between two buses, unless it is 0 */
    int hidden_count;
    CanId hidden[MOST_HIDDEN_IDS]; /* that training does not see */
} Variation;

typedef struct {
    const GPtrArray *recordings;
    GRand *random;
    Examples *examples;
    Settings settings;
} Trials;

static const GArray *recording_at(const Trials *trials, guint index)
{
    return trials->recordings->pdata[index];
}

static const CanFrame *frame_at(const GArray *frames, guint index)
{
    return &g_array_index(frames, CanFrame, index);
}

/* The index of the first frame after so many seconds from that one, or after so many frames. */
static guint index_after(const GArray *frames, guint first, double seconds, guint most_frames)
{
    guint end = first + 1;
    for (double passed_us = 0;
         end < frames->len && end - first < most_frames && passed_us < seconds * SECOND_US; end++)
        passed_us += (double)CLAMP(
            frame_at(frames, end)->time_us - frame_at(frames, end - 1)->time_us, 0, SECOND_US);
    return end;
}

/* At a random place in the frames from `first` on. */
static FrameRun draw_run(const GArray *frames, guint first, double seconds, guint most_frames,
                         GRand *random)
{
    guint length = index_after(frames, first, seconds, most_frames) - first;
    first += (guint)draw_below(random, frames->len - first - length + 1);
    return (FrameRun){frame_at(frames, first), length};
}

static GArray *vary(FrameRun run, const Variation *variation, bool is_training)
{
    GArray *frames = g_array_sized_new(FALSE, FALSE, sizeof(CanFrame), (guint)run.count);
    for (size_t i = 0; i < run.count; i++) {
        CanFrame frame = run.frames[i];
        bool is_hidden = false;
        for (int h = 0; is_training && i > 0 && h < variation->hidden_count; h++)
            is_hidden |= frame.id == variation->hidden[h];
        frame.time_us =
            run.frames[0].time_us +
            (int64_t)((double)(frame.time_us - run.frames[0].time_us) * variation->stretch);
        frame.bus = (uint8_t)((frame.id + 1) * variation->bus_salt >> 31);
        if (!is_hidden)
            g_array_append_val(frames, frame);
    }
    return frames;
}

static void add_model(Trials *trials, Vehicle *vehicle, const GPtrArray *parts, uint8_t bus,
                      DetectorSet detectors)
{
    g_autoptr(GPtrArray) own = g_ptr_array_new_with_free_func((GDestroyNotify)g_array_unref);
    g_autoptr(GArray) runs = g_array_new(FALSE, FALSE, sizeof(FrameRun));
    for (guint p = 0; p < parts->len; p++) {
        const GArray *part = parts->pdata[p];
        GArray *frames = frames_new();
        g_ptr_array_add(own, frames);
        for (guint i = 0; i < part->len; i++)
            if (frame_at(part, i)->bus == bus)
                g_array_append_vals(frames, frame_at(part, i), 1);
        if (frames->len > 0)
            g_array_append_vals(runs, &(FrameRun){frame_at(frames, 0), frames->len}, 1);
    }
    /* The signals say whether the vehicle is moving. */
    TrainingPlan plan = {detectors, &trials->settings, 1,
                         .reads_signals = detectors & ~detectors_needing_no_profile()};
    if (runs->len > 0)
        g_ptr_array_add(vehicle->buses, bus_train(runs, &plan));
}

/* Those that feed the weights. */
static DetectorSet weighed_detectors(void)
{
    DetectorSet set = 0;
    for (int row = 0; row < DETECTOR_COUNT; row++)
        for (const Check *check = DETECTORS[row]->checks; check->name; check++)
            set |= check->measure != MEASURE_ANOMALY ? 1U << row : 0;
    return set;
}

static Vehicle *train(Trials *trials, const GArray *runs, const Variation *variation,
                      DetectorSet detectors)
{
    g_autoptr(GPtrArray) parts = g_ptr_array_new_with_free_func((GDestroyNotify)g_array_unref);
    for (guint i = 0; i < runs->len; i++) {
        g_ptr_array_add(parts, vary(g_array_index(runs, FrameRun, i), variation, true));
        if (variation->stretch != 1)
            logger_record(&variation->training_logger, parts->pdata[i], trials->random);
    }
    Vehicle *vehicle = vehicle_new();
    for (uint8_t bus = 0; bus < 2; bus++)
        add_model(trials, vehicle, parts, bus, detectors & weighed_detectors());
    return vehicle;
}

/* Up to so many seconds of the recordings but one. */
static GArray *draw_training(Trials *trials, guint left_out, double seconds)
{
    GArray *runs = g_array_new(FALSE, FALSE, sizeof(FrameRun));
    guint count = trials->recordings->len;
    guint first = (guint)draw_below(trials->random, count);
    size_t frames = 0;
    for (guint i = 0; i < count && seconds > 1 && frames < MOST_TRAINING_FRAMES; i++) {
        if ((first + i) % count == left_out)
            continue;
        FrameRun run = draw_run(recording_at(trials, (first + i) % count), 0, seconds,
                                MOST_TRAINING_FRAMES - (guint)frames, trials->random);
        g_array_append_val(runs, run);
        frames += run.count;
        seconds -=
            fabs((double)(run.frames[run.count - 1].time_us - run.frames[0].time_us)) / SECOND_US;
    }
    return runs;
}

static void place_ids(Scenario *scenario, const Vehicle *vehicle)
{
    for (guint i = 0; i < scenario->ids->len; i++) {
        OwnId *id = scenario_id(scenario, i);
        for (guint b = 0; b < vehicle->buses->len; b++) {
            const IdTable *id_table = &((const BusModel *)vehicle->buses->pdata[b])->id_table;
            int slot = id_table_find(id_table, id->id);
            id->ecu = slot == NO_SLOT ? id->ecu : id_table_at(id_table, slot)->ecu;
        }
    }
}

static void lay_over(Scenario *scenario, const Variation *variation, bool is_plain)
{
    GRand *random = scenario->random;
    int64_t wakes_us = scenario_draw_stretch(scenario, 1, 2).from_us;
    for (int i = 0; i < variation->hidden_count && wakes_us % 3 > 0; i++)
        oddity_start_late(scenario, variation->hidden[i], wakes_us + draw_below(random, 200000));
    if (is_plain)
        return;
    double draw = g_rand_double(random);
    if (variation->bus_salt) {
        if (draw < 0.5)
            attack_silence_bus(scenario, (uint8_t)draw_below(random, 2));
        else
            oddity_sleep(scenario);
    } else if (draw < 0.07) {
        oddity_sleep(scenario);
    } else if (draw < 0.09) {
        oddity_wake(scenario);
    } else if (draw < 0.13) {
        oddity_change_of_state(scenario);
    } else if (draw < 0.26) {
        for (int left = 8; left > 0; left--)
            oddity_of_a_sender(scenario);
    } else {
        if (draw_chance(random, draw < 0.55 ? 0.15 : 0.8))
            attack_suspend(scenario);
        for (int left = draw < 0.55 ? draw_below(random, 2) : 1 + draw_below(random, 7); left > 0;
             left--)
            attack_one_id(scenario);
        if (draw < 0.55)
            attack_whole_bus(scenario);
    }
}

/* Of the frames from `first` on. With `has_plain`, the first is left as it is. */
static void run_scenarios(Trials *trials, const Vehicle *vehicle, const GArray *frames, guint first,
                          const Variation *variation, int count, bool has_plain)
{
    GRand *random = trials->random;
    for (int i = 0; i < count; i++) {
        FrameRun run =
            draw_run(frames, first, draw_log(random, 20, 120), MOST_SCENARIO_FRAMES, random);
        g_autoptr(GArray) varied = vary(run, variation, false);
        g_autoptr(Scenario) scenario = scenario_new(frame_at(varied, 0), varied->len, random);
        place_ids(scenario, vehicle);
        lay_over(scenario, variation, has_plain && i == 0);
        if (variation->stretch != 1)
            logger_record(&variation->logger, scenario->frames, random);
        examples_add_run(trials->examples, vehicle, scenario->frames, scenario->truths);
    }
}

static Variation draw_variation(const GArray *frames, GRand *random)
{
    Variation variation = {.stretch = draw_log(random, 0.7, 1.4)};
    if (draw_chance(random, 0.45))
        variation.logger = logger_draw(random);
    if (draw_chance(random, 0.7))
        variation.training_logger = variation.logger;
    if (draw_chance(random, 0.13))
        variation.bus_salt = g_rand_int(random) | 1;
    variation.hidden_count =
        draw_chance(random, 0.3) ? (int)draw_log(random, 1, MOST_HIDDEN_IDS) : 0;
    for (int i = 0; i < variation.hidden_count; i++)
        variation.hidden[i] = frame_at(frames, (guint)draw_below(random, frames->len))->id;
    return variation;
}

/* Training of any length, or of none but the recording's own opening. */
static void run_varied(Trials *trials)
{
    GRand *random = trials->random;
    guint index = (guint)draw_below(random, trials->recordings->len);
    const GArray *frames = recording_at(trials, index);
    Variation variation = draw_variation(frames, random);
    guint first = index_after(frames, 0, draw_log(random, 3, 40), frames->len / 2);
    bool has_profile = trials->recordings->len > 1 && draw_chance(random, 0.75);
    g_autoptr(GArray) runs =
        draw_training(trials, index, has_profile ? draw_log(random, 3, 300) : 0);
    if (!has_profile)
        g_array_append_vals(runs, &(FrameRun){frame_at(frames, 0), first}, 1);
    g_autoptr(Vehicle) vehicle = train(
        trials, runs, &variation, has_profile ? ALL_DETECTORS : detectors_needing_no_profile());
    if (frames->len < FEWEST_FRAMES)
        return;
    run_scenarios(trials, vehicle, frames, has_profile ? 0 : first, &variation, SCENARIOS_A_MODEL,
                  true);
}

void trials_run(const GPtrArray *recordings, int scenarios, GRand *random, Examples *examples)
{
    Trials trials = {.recordings = recordings, .random = random, .examples = examples};
    settings_init(&trials.settings);
    const Variation none = {.stretch = 1};
    int each = scenarios / 3 / (int)recordings->len + 1;
    for (guint i = 0; i < recordings->len && recordings->len > 1; i++) {
        g_autoptr(GArray) runs = draw_training(&trials, i, INFINITY);
        g_autoptr(Vehicle) vehicle = train(&trials, runs, &none, ALL_DETECTORS);
        examples_add_run(examples, vehicle, recording_at(&trials, i), NULL);
        if (recording_at(&trials, i)->len >= FEWEST_FRAMES)
            run_scenarios(&trials, vehicle, recording_at(&trials, i), 0, &none, each, false);
        scenarios -= each;
    }
    for (; scenarios > 0; scenarios -= SCENARIOS_A_MODEL)
        run_varied(&trials);
}
