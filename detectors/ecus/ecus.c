/* The ecus detector: whether the IDs that fall silent are one ECU's, and whether the vehicle shows
 * a reason for it. */
#include "can/payload.h"
#include "detectors/ecus/model.h"

static const Metric METRICS[] = {{0}};

enum {
    /* A bit that has been still for this long tells of a switch when it changes. */
    STILL_US = 4000000,
    /* A system is off within this of its switch. */
    SWITCHES_OFF_US = 3000000,
    MOVED_US = 500000,
    /* The last frame of a slow ID is not yet known to be one. */
    SLOW_TASK_US = 500000,
    /* IDs that stopped together are measured for this long. */
    LONGEST_MEASURED_US = 20000000,
    NAMED_IDS = 4,
};

/* For each tick: about a second, and about ten. */
static const float QUICK_GAIN = 0.25F, SLOW_GAIN = 0.025F;

static void word_silence(Anomaly *anomaly, const Facts *facts, const IdTable *id_table)
{
    g_autofree char *ecu = id_table_ecu_text(id_table, facts->other, NAMED_IDS);
    anomaly_explain(anomaly, "%.0f of its IDs stopped at one moment: %s has fallen silent",
                    facts->value, ecu);
}

enum {
    CHECK_SILENCE
};

/* The IDs of its ECU that stopped with it. */
static const Check CHECKS[] = {
    [CHECK_SILENCE] = {"silence", FAMILY_PRESENCE, SUBJECT_ID, .measure = MEASURE_LEVEL,
                       .wording = word_silence},
    {0},
};

enum {
    GAUGE_ECU_STOPPED,
    GAUGE_OF_ONE_ECU,
    GAUGE_SOURCE_GOES_ON,
    GAUGE_HABIT,
    GAUGE_OWN_SWITCH,
    GAUGE_SWITCHES,
    GAUGE_SWITCHES_SINCE,
    GAUGE_SWITCH_RISE,
    GAUGE_MOVING,
    GAUGE_ACTIVITY_TREND,
    GAUGE_ACTIVITY_OF_PEAK,
};

static const Gauge GAUGES[] = {
    [GAUGE_ECU_STOPPED] = {"ecu_stopped", FOR_PRESENCE, 0, true},
    [GAUGE_OF_ONE_ECU] = {"of_one_ecu", FOR_PRESENCE, 1, true},
    [GAUGE_SOURCE_GOES_ON] = {"source_goes_on", FOR_PRESENCE},
    [GAUGE_HABIT] = {"habit", FOR_PRESENCE, -1},
    [GAUGE_OWN_SWITCH] = {"own_switch", FOR_PRESENCE, 1},
    [GAUGE_SWITCHES] = {"switches", FOR_SILENCES, -1},
    [GAUGE_SWITCHES_SINCE] = {"switches_since", FOR_SILENCES, -1},
    [GAUGE_SWITCH_RISE] = {"switch_rise", FOR_SILENCES | FOR_TIMING | FOR_TRAFFIC | FOR_FORM},
    [GAUGE_MOVING] = {"moving", FOR_SILENCES, 1, true},
    [GAUGE_ACTIVITY_TREND] = {"activity_trend", FOR_SILENCES, 1},
    [GAUGE_ACTIVITY_OF_PEAK] = {"activity_of_peak", FOR_SILENCES, 1, true},
    {0},
};

typedef struct {
    uint64_t payload;
    uint64_t changed[2]; /* the bits that have, in this span and in the last */
    int64_t span_end_us;
    int spans;
    int64_t switched_us; /* when a still bit last changed */
} Bits;

/* Of something that is summed over each tick. */
typedef struct {
    float quick, slow, peak;
} Trend;

typedef struct {
    const EcusModel *model;
    int frames, changes, switches; /* in this tick */
    int ticks;
    Trend activity, switching;
    Bits ids[];
} Watch;

static void *start(const void *model, const IdTable *id_table)
{
    Watch *watch = g_malloc0(sizeof(Watch) + id_table->ids->len * sizeof(Bits));
    watch->model = model;
    for (int slot = 0; slot < id_table_size(id_table); slot++)
        watch->ids[slot].span_end_us = watch->ids[slot].switched_us = -2 * TIME_LIMIT_US;
    return watch;
}

static void feed(void *state, const Arrival *arrival, Findings *findings G_GNUC_UNUSED)
{
    Watch *watch = state;
    const CanFrame *frame = arrival->frame;
    if (arrival->slot == NO_SLOT || !frame_is_unprompted(frame))
        return;
    Bits *bits = &watch->ids[arrival->slot];
    uint64_t payload = GUINT64_FROM_LE(payload_word(frame->data, 0));
    uint64_t change = payload ^ bits->payload;
    if (frame->time_us > bits->span_end_us) {
        change = bits->spans > 0 ? change : 0;
        bits->changed[1] = bits->changed[0];
        bits->changed[0] = 0;
        bits->span_end_us = frame->time_us + STILL_US;
        bits->spans = MIN(bits->spans + 1, 2);
    }
    if (change & ~(bits->changed[0] | bits->changed[1]) && bits->spans > 1) {
        bits->switched_us = frame->time_us;
        watch->switches++;
    }
    watch->frames++;
    watch->changes += change != 0;
    bits->payload = payload;
    bits->changed[0] |= change;
}

static void trend_add(Trend *trend, float value, int ticks)
{
    trend->quick += (value - trend->quick) * MAX(QUICK_GAIN, 1 / (float)ticks);
    trend->slow += (value - trend->slow) * MAX(SLOW_GAIN, 1 / (float)ticks);
    trend->peak = MAX(trend->peak, trend->slow);
}

/* Of the IDs around one that has stopped. */
typedef struct {
    int of_ecu, stopped_of_ecu; /* both with itself */
    int stopped_placed;         /* with it, and of any known ECU */
    int stopped;
    bool source_goes_on;
} Fellows;

static Fellows fellows_of(const Arrival *arrival, int slot)
{
    const Presence *presence = arrival->presence;
    const IdPresence *id = &presence->ids[slot];
    int ecu = id_table_at(arrival->id_table, slot)->ecu;
    Fellows fellows = {0};
    for (int i = 0; i < presence->id_count; i++) {
        const IdPresence *other = &presence->ids[i];
        int other_ecu = id_table_at(arrival->id_table, i)->ecu;
        bool has_stopped = presence_stopped_together(id, other);
        fellows.of_ecu += other_ecu == ecu && other->frames > 0;
        fellows.stopped_of_ecu += other_ecu == ecu && has_stopped;
        fellows.stopped_placed += other_ecu != 0 && has_stopped;
        fellows.stopped += has_stopped;
        fellows.source_goes_on |= other->source == id->source && other->frames > 0 &&
                                  other->last_us > id->last_us + SLOW_TASK_US;
    }
    return fellows;
}

static void tick(void *state, const Arrival *arrival, Findings *findings)
{
    Watch *watch = state;
    watch->ticks += watch->ticks < INT_MAX;
    trend_add(&watch->activity, (float)watch->changes / (float)MAX(watch->frames, 1), watch->ticks);
    trend_add(&watch->switching, (float)watch->switches, watch->ticks);
    watch->frames = watch->changes = watch->switches = 0;

    for (int slot = 0; slot < arrival->presence->id_count; slot++) {
        const IdPresence *id = &arrival->presence->ids[slot];
        if (!id->overdue)
            continue;
        int64_t silent_us = arrival->frame->time_us - id->last_us;
        int ecu = id_table_at(arrival->id_table, slot)->ecu;
        int count =
            ecu && silent_us < LONGEST_MEASURED_US ? fellows_of(arrival, slot).stopped_of_ecu : 0;
        Facts *facts = count > 1 ? findings_level(findings, CHECK_SILENCE, slot, count,
                                                  silent_us - (int64_t)presence_gap_us(id))
                                 : NULL;
        if (facts)
            *facts = (Facts){.other = ecu, .value = count};
    }
}

/* Whether training showed such a silence, in such a state of the vehicle. */
static bool is_habit(const Watch *watch, const Presence *presence, int slot, int stopped)
{
    for (guint i = 0; i < watch->model->habits->len; i++) {
        const Habit *habit = &g_array_index(watch->model->habits, Habit, i);
        if (2 * stopped >= habit->count &&
            presence_stopped_together(&presence->ids[slot], &presence->ids[habit->slot]) &&
            (!habit->has_cue || presence->ids[habit->cue_slot].absent ||
             (watch->ids[habit->cue_slot].payload >> habit->cue_bit & 1) == habit->cue_value))
            return true;
    }
    return false;
}

static void read_ecu(const Watch *watch, const Arrival *arrival, int slot, float *gauges)
{
    const IdPresence *id = &arrival->presence->ids[slot];
    Fellows fellows = fellows_of(arrival, slot);
    if (id_table_at(arrival->id_table, slot)->ecu) {
        gauges[GAUGE_ECU_STOPPED] = (float)fellows.stopped_of_ecu / (float)MAX(fellows.of_ecu, 1);
        gauges[GAUGE_OF_ONE_ECU] =
            (float)fellows.stopped_of_ecu / (float)MAX(fellows.stopped_placed, 1);
    }
    if (id->source >= 0)
        gauges[GAUGE_SOURCE_GOES_ON] = fellows.source_goes_on;
    gauges[GAUGE_HABIT] = is_habit(watch, arrival->presence, slot, fellows.stopped);
    gauges[GAUGE_OWN_SWITCH] =
        (float)MIN(id->last_us - watch->ids[slot].switched_us, STILL_US) / SECOND_US;
}

/* A button shows in one ID. What switches a system off shows in several. */
static void read_switches(const Watch *watch, const Presence *presence, int64_t since_us,
                          float *gauges)
{
    float seen = 0;
    float before = 0;
    float after = 0;
    for (int slot = 0; slot < presence->id_count; slot++) {
        int64_t switched_us = watch->ids[slot].switched_us - since_us;
        seen += (float)(watch->ids[slot].spans > 0);
        before += (float)(switched_us > -SWITCHES_OFF_US && switched_us <= SLOW_TASK_US);
        after += (float)(switched_us > SLOW_TASK_US);
    }
    gauges[GAUGE_SWITCHES] = before / MAX(seen, 1);
    gauges[GAUGE_SWITCHES_SINCE] = after / MAX(seen, 1);
}

static float moving_share(const Arrival *arrival)
{
    int64_t now_us = arrival->presence->now_us;
    float live = 0;
    float moving = 0;
    for (int i = 0; i < id_table_signal_count(arrival->id_table); i++) {
        const SignalValue *signal = &arrival->decoded->all[i];
        if (signal_value_is_live(signal, now_us)) {
            live++;
            moving += (float)(now_us - signal->moved_us < MOVED_US);
        }
    }
    return live > 0 ? moving / live : NAN;
}

static void read_gauges(const void *state, const Arrival *arrival, Family family, int subject,
                        float *gauges)
{
    /* Keeps the ratios of small means near 1. */
    const float little = 0.02F;
    const Watch *watch = state;
    const Trend *activity = &watch->activity;
    gauges[GAUGE_SWITCH_RISE] = watch->switching.quick / (watch->switching.slow + QUICK_GAIN);
    if (!family_is_in(family, FOR_SILENCES))
        return;
    if (family == FAMILY_PRESENCE)
        read_ecu(watch, arrival, subject, gauges);
    read_switches(watch, arrival->presence, arrival_silent_since_us(arrival, family, subject),
                  gauges);
    gauges[GAUGE_MOVING] = moving_share(arrival);
    gauges[GAUGE_ACTIVITY_TREND] = (activity->quick + little) / (activity->slow + little);
    gauges[GAUGE_ACTIVITY_OF_PEAK] = (activity->quick + little) / (activity->peak + little);
}

const Detector ECUS_DETECTOR = {
    .name = "ecus",
    .summary = "one ECU falling silent while the rest drive on",
    .settings = ECUS_SETTINGS,
    .checks = CHECKS,
    .gauges = GAUGES,
    .metrics = METRICS,
    .layout = &ECUS_LAYOUT,
    .train = ecus_train,
    .describe = ecus_describe,
    .start = start,
    .feed = feed,
    .tick = tick,
    .read_gauges = read_gauges,
    .stop = g_free,
};
