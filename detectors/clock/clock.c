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

static void word_rate(Anomaly *anomaly, const Facts *facts, const IdTable *id_table G_GNUC_UNUSED)
{
    anomaly_explain(anomaly,
                    "ID %s is sent by another clock: %s ago its frames moved by %s while other "
                    "IDs' did not, and its period has since been %.0f ppm %s",
                    id_text(anomaly->id).text, duration_text((double)facts->duration_us).text,
                    duration_text(fabs(facts->from)).text, fabs(facts->value),
                    facts->value > 0 ? "longer" : "shorter");
}

/* In standard errors. A timer that is restarted keeps its rate. */
static const Check CHECKS[] = {
    [CHECK_RATE] = {"rate_change", FAMILY_CLOCK, SUBJECT_ID, .margin = "margin",
                    .measure = MEASURE_LEVEL, .wording = word_rate},
    {0},
};

enum {
    GAUGE_PPM,
    GAUGE_AGE,
    GAUGE_SHIFT,
    GAUGE_SHIFT_SCATTERS,
    GAUGE_SCATTER_CHANGE,
    GAUGE_OWNER_ROUNDS,
    GAUGE_GAP_AT_JUMP,
    GAUGE_JOINT_JUMPS,
    GAUGE_JOINT_SHARE,
    GAUGE_EARLIER_JUMPS,
    GAUGE_BUS_JUMPS,
};

static const Gauge GAUGES[] = {
    [GAUGE_PPM] = {"ppm", FOR_CLOCK, 0, true},
    [GAUGE_AGE] = {"age", FOR_CLOCK},
    [GAUGE_SHIFT] = {"shift", FOR_CLOCK},
    [GAUGE_SHIFT_SCATTERS] = {"shift_scatters", FOR_CLOCK, 1},
    [GAUGE_SCATTER_CHANGE] = {"scatter_change", FOR_CLOCK, 0, true},
    [GAUGE_OWNER_ROUNDS] = {"owner_rounds", FOR_CLOCK, 1},
    [GAUGE_GAP_AT_JUMP] = {"gap_at_jump", FOR_CLOCK},
    [GAUGE_JOINT_JUMPS] = {"joint_jumps", FOR_CLOCK, -1, true},
    [GAUGE_JOINT_SHARE] = {"joint_share", FOR_CLOCK, -1, true},
    [GAUGE_EARLIER_JUMPS] = {"earlier_jumps", FOR_CLOCK, -1},
    [GAUGE_BUS_JUMPS] = {"bus_jumps", FOR_CLOCK, -1, true},
    {0},
};

enum {
    /* IDs that jump this close together have one cause. */
    TOGETHER_US = 1000000,
    /* After this, a new clock is the owner's. */
    TRIAL_US = 60000000,
    /* An ID's earlier jumps fade in about this time. */
    MEMORY_US = 60000000,
};

/* A change of rate past this is a new schedule. */
static const double SCHEDULE_PPM = 10000;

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
    int64_t jumps;
    IdWatch *ids;
} Watch;

static void *start(const void *trained, const IdTable *id_table)
{
    const ClockModel *model = trained;
    Watch *watch = g_malloc0(sizeof(Watch) + id_table->ids->len * sizeof(IdWatch));
    watch->ids = (IdWatch *)(watch + 1);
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
    watch->jumps++;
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

static void measure(const SenderClock *sender, const Arrival *arrival, Findings *findings)
{
    RateChange change = sender_clock_rate_change(sender);
    int64_t age_us = arrival->frame->time_us - sender->jump_us;
    if (isfinite(change.error_ppm))
        findings_publish(findings, METRIC_PPM, change.ppm);
    Facts *facts = findings_level(findings, CHECK_RATE, arrival->slot,
                                  fabs(change.ppm) / change.error_ppm, age_us);
    if (facts)
        *facts = (Facts){.value = change.ppm, .from = sender->shift_us, .duration_us = age_us};
}

G_NO_INLINE static void follow_jump(Watch *watch, ClockEvent event, const Arrival *arrival,
                                    Findings *findings)
{
    IdWatch *id = &watch->ids[arrival->slot];
    SenderClock *sender = &id->sender;
    int64_t now_us = arrival->frame->time_us;
    if (event == CLOCK_JUMPED)
        note_jump(watch, id, now_us);
    else if (event == CLOCK_RETURNED)
        findings_end(findings, FAMILY_CLOCK, arrival->slot);
    if (!sender->has_jumped)
        return;
    if (now_us - sender->jump_us > TRIAL_US ||
        fabs(sender_clock_rate_change(sender).ppm) > SCHEDULE_PPM)
        sender_clock_accept(sender);
    else
        measure(sender, arrival, findings);
}

static void feed(void *state, const Arrival *arrival, Findings *findings)
{
    Watch *watch = state;
    if (arrival->slot == NO_SLOT || !frame_is_unprompted(arrival->frame))
        return;
    SenderClock *sender = &watch->ids[arrival->slot].sender;
    if (!(sender->period_us > 0))
        return;
    ClockEvent event = sender_clock_see(sender, arrival->frame->time_us);
    if (event != CLOCK_KEPT || sender->has_jumped)
        follow_jump(watch, event, arrival, findings);
}

static void read_gauges(const void *state, const Arrival *arrival, Family family, int subject,
                        float *gauges)
{
    if (family != FAMILY_CLOCK)
        return;
    const Watch *watch = state;
    const IdWatch *id = &watch->ids[subject];
    const SenderClock *sender = &id->sender;
    RateChange change = sender_clock_rate_change(sender);
    double scatter_us = sender_clock_scatter_us(&sender->owner);
    double seconds = (double)(arrival->presence->now_us - arrival->presence->first_us) / SECOND_US;
    if (isfinite(change.error_ppm)) {
        gauges[GAUGE_PPM] = (float)fabs(change.ppm);
        gauges[GAUGE_SCATTER_CHANGE] =
            (float)(sender_clock_scatter_us(&sender->newcomer) / scatter_us);
    }
    gauges[GAUGE_AGE] = (float)(arrival->presence->now_us - sender->jump_us) / SECOND_US;
    gauges[GAUGE_SHIFT] = (float)(fabs(sender->shift_us) / sender->period_us);
    gauges[GAUGE_SHIFT_SCATTERS] = (float)(fabs(sender->shift_us) / scatter_us);
    gauges[GAUGE_OWNER_ROUNDS] = (float)sender->owner.weight;
    gauges[GAUGE_GAP_AT_JUMP] = (float)((double)sender->gap_at_jump_us / sender->period_us);
    gauges[GAUGE_JOINT_JUMPS] = (float)id->joint_jumps;
    gauges[GAUGE_JOINT_SHARE] = (float)id->joint_jumps / (float)watch->followed;
    gauges[GAUGE_EARLIER_JUMPS] = (float)id->earlier_jumps;
    gauges[GAUGE_BUS_JUMPS] = (float)((double)(watch->jumps - 1) / watch->followed / (seconds + 1));
}

const Detector CLOCK_DETECTOR = {
    .name = "clock",
    .summary = "the phase and rate of the clock that each periodic ID is sent by",
    .settings = SETTINGS,
    .checks = CHECKS,
    .gauges = GAUGES,
    .metrics = METRICS,
    .layout = &CLOCK_LAYOUT,
    .train = train,
    .check = check,
    .describe = describe,
    .start = start,
    .feed = feed,
    .read_gauges = read_gauges,
    .stop = g_free,
};
