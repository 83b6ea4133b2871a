/* The clock detector: the phase and rate of each sender's clock, after Cho and Shin (2016). */
#include "base/error.h"
#include "detectors/clock/sender_clock.h"
#include "detectors/detector.h"

enum {
    SETTING_MARGIN,
    SETTING_LONGEST_MS,
};

static const Setting SETTINGS[] = {
    [SETTING_MARGIN] = {"margin", "factor on the largest changes in training", 1, 1, 100},
    [SETTING_LONGEST_MS] = {"longest_ms", "the longest period whose clock is followed", 1000, 1,
                            10000},
    {0},
};

enum {
    METRIC_PPM
};

static const Metric METRICS[] = {
    [METRIC_PPM] = {"ppm",
                    "By how much the ID's period has changed since its phase jumped, in ppm"},
    {0},
};

enum {
    CHECK_RATE
};

/* clang-format off */
static const Check CHECKS[] = {
    /* In ppm. A timer that is restarted keeps its rate. */
    [CHECK_RATE] = {"rate_change", SYMPTOM_FALSE_VALUES, SUBJECT_ID, 35, .margin = "margin"},
    {0},
};
/* clang-format on */

enum {
    /* IDs that jump this close together have one cause. */
    TOGETHER_US = 1000000,
    /* A new clock that has raised no alarm is the owner's after the first, and any after the
     * second. */
    BRIEF_TRIAL_US = 20000000,
    LONGEST_TRIAL_US = 600000000,
    /* An ID's earlier jumps fade in about this time. */
    MEMORY_US = 20000000,
};

/* Heat moves a rate by the first. Quartz clocks are within the second of each other, so a larger
 * change is no surer a sign. One past the third is a new schedule. */
static const double DRIFT_PPM = 40, WIDEST_PPM = 300, SCHEDULE_PPM = 10000;
static const double FEWEST_ROUNDS = 4.5;
/* A jump counts for half if this share of the IDs jumped with it. */
static const double HALVING_SHARE = 0.15;

typedef struct {
    GArray *slots; /* int: the IDs that keep a period closely enough */
} ClockModel;

static const Layout SLOT_LAYOUT = BARE_LAYOUT(int, MEMBER_SLOT);
static const Layout CLOCK_LAYOUT = LAYOUT(
    ClockModel, KEYED("ids", ClockModel, slots, MEMBER_LIST, 1, MAX_KNOWN_IDS, &SLOT_LAYOUT));

static bool train(void *untrained, const TrainingSet *training, const double *settings,
                  GError **error)
{
    ClockModel *model = untrained;
    model->slots = g_array_new(FALSE, FALSE, sizeof(int));
    for (int slot = 0; slot < id_table_size(training->id_table); slot++) {
        const KnownId *known = id_table_at(training->id_table, slot);
        if (known->period_us > 4 * known->jitter_us &&
            known->period_us <= 1.1 * settings[SETTING_LONGEST_MS] * MILLISECOND_US)
            g_array_append_val(model->slots, slot);
    }
    return model->slots->len > 0 ||
           fail(error, "no ID keeps a period closely enough, or the timestamps are too coarse");
}

static bool check(const void *trained, const IdTable *id_table, GError **error)
{
    const ClockModel *model = trained;
    for (guint i = 0; i < model->slots->len; i++)
        if (id_table_at(id_table, g_array_index(model->slots, int, i))->period_us == 0)
            return fail(error, "ids[%u] has no period", i);
    return true;
}

static void describe(const void *trained, const IdTable *id_table, GString *text)
{
    const ClockModel *model = trained;
    g_string_append_printf(text, "follows the clocks of %u of %d IDs\n", model->slots->len,
                           id_table_size(id_table));
}

typedef struct {
    SenderClock sender;
    int64_t moved_us; /* when its phase last jumped, cleanly or not */
    double earlier_jumps;
    int joint_jumps; /* other IDs that jumped with it */
} IdWatch;

typedef struct {
    int id_count, followed;
    IdWatch ids[];
} Watch;

static void *start(const void *trained, const IdTable *id_table)
{
    const ClockModel *model = trained;
    Watch *watch = g_malloc0(sizeof(Watch) + id_table->ids->len * sizeof(IdWatch));
    watch->id_count = id_table_size(id_table);
    watch->followed = (int)model->slots->len;
    for (int slot = 0; slot < watch->id_count; slot++)
        watch->ids[slot].moved_us = INT64_MIN;
    for (guint i = 0; i < model->slots->len; i++) {
        int slot = g_array_index(model->slots, int, i);
        watch->ids[slot].sender.period_us = id_table_at(id_table, slot)->period_us;
    }
    return watch;
}

/* A logger's hiccup moves every ID together, and an ECU that restarts moves all of its own. */
static void note_jump(Watch *watch, IdWatch *id, int64_t now_us)
{
    id->joint_jumps = 0;
    if (id->moved_us > INT64_MIN)
        id->earlier_jumps =
            (id->earlier_jumps + 1) * exp((double)(id->moved_us - now_us) / MEMORY_US);
    for (IdWatch *other = watch->ids; other < watch->ids + watch->id_count; other++) {
        if (other != id && other->moved_us > now_us - TOGETHER_US) {
            other->joint_jumps++;
            id->joint_jumps++;
        }
    }
    id->moved_us = now_us;
}

static void judge(const Watch *watch, const IdWatch *id, const Arrival *arrival, Findings *findings)
{
    RateChange change = sender_clock_rate_change(&id->sender);
    if (id->sender.newcomer.weight < FEWEST_ROUNDS || fabs(change.ppm) > SCHEDULE_PPM)
        return;
    findings_publish(findings, METRIC_PPM, change.ppm);
    double sure_ppm = CLAMP(fabs(change.ppm) - change.doubt_ppm - DRIFT_PPM, 0, WIDEST_PPM);
    double joint_jumps = id->joint_jumps / (HALVING_SHARE * watch->followed);
    /* Some senders restart their timers again and again. */
    double weight = 1 / ((1 + joint_jumps * joint_jumps) * (1 + 2 * id->earlier_jumps));
    Anomaly *anomaly = findings_observe(findings, CHECK_RATE, arrival->slot, weight * sure_ppm);
    if (anomaly) {
        anomaly->age_us = arrival->frame->time_us - id->sender.jump_us;
        anomaly_accuse(anomaly, arrival->frame->id,
                       "ID %s is sent by another clock: %s ago its frames moved by %s while other "
                       "IDs' did not, and its period has since been %.0f ppm %s",
                       id_text(arrival->frame->id).text,
                       duration_text((double)(arrival->frame->time_us - id->sender.jump_us)).text,
                       duration_text(fabs(id->sender.shift_us)).text, fabs(change.ppm),
                       change.ppm > 0 ? "longer" : "shorter");
    }
}

static void feed(void *state, const Arrival *arrival, Findings *findings)
{
    Watch *watch = state;
    if (arrival->slot == NO_SLOT || !frame_is_unprompted(arrival->frame))
        return;
    IdWatch *id = &watch->ids[arrival->slot];
    SenderClock *sender = &id->sender;
    int64_t now_us = arrival->frame->time_us;
    if (sender->period_us == 0)
        return;
    if (sender_clock_see(sender, now_us))
        note_jump(watch, id, now_us);
    if (!sender->has_jumped)
        return;
    int64_t trial_us = arrival_accuses(arrival, arrival->slot) ? LONGEST_TRIAL_US : BRIEF_TRIAL_US;
    if (arrival->is_unsettled || now_us - sender->jump_us > trial_us)
        sender_clock_accept(sender);
    else
        judge(watch, id, arrival, findings);
}

const Detector CLOCK_DETECTOR = {
    .name = "clock",
    .summary = "the phase and rate of the clock that each periodic ID is sent by",
    .settings = SETTINGS,
    .checks = CHECKS,
    .metrics = METRICS,
    .layout = &CLOCK_LAYOUT,
    .train = train,
    .check = check,
    .describe = describe,
    .start = start,
    .feed = feed,
    .stop = g_free,
};
