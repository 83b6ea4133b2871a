/* The ecus detector: one ECU falling silent while the rest drive on. */
#include "can/payload.h"
#include "detectors/ecus/model.h"

static const Metric METRICS[] = {{0}};

enum {
    CHECK_SILENCE
};

static const Check CHECKS[] = {
    [CHECK_SILENCE] = {"silence", SYMPTOM_SILENCE, SUBJECT_ID},
    {0},
};

enum {
    REPORTED_US = 60000000,
    /* A bit that has been still for this long tells of a switch when it changes. */
    STILL_US = 4000000,
    /* A system is off within this of its switch. */
    SWITCHES_OFF_US = 2000000,
    /* The vehicle is running while one signal in so many has moved this recently. */
    MOVING_ONE_IN = 6,
    MOVED_US = 500000,
    /* Above one ID's silence. */
    RANK = 1,
};

typedef struct {
    uint64_t payload;
    uint64_t changed[2]; /* the bits that have, in this span and in the last */
    int64_t span_us;
    int spans;
    int64_t switched_us; /* when a still bit last changed; or 0 */
} Bits;

typedef struct {
    const EcusModel *model;

    /* The latest outage, and what may explain it. */
    int64_t since_us;
    bool follows_switch, is_habit;

    Bits ids[];
} Watch;

static void *start(const void *model, const IdTable *id_table)
{
    Watch *watch = g_malloc0(sizeof(Watch) + id_table->ids->len * sizeof(Bits));
    watch->model = model;
    return watch;
}

static void follow_bits(Bits *bits, const CanFrame *frame)
{
    uint64_t payload = GUINT64_FROM_LE(payload_word(frame->data, 0));
    uint64_t change = bits->spans > 0 ? payload ^ bits->payload : 0;
    if (bits->spans == 0 || frame->time_us - bits->span_us > STILL_US) {
        bits->changed[1] = bits->changed[0];
        bits->changed[0] = 0;
        bits->span_us = frame->time_us;
        bits->spans = MIN(bits->spans + 1, 2);
    }
    if (bits->spans > 1 && change & ~(bits->changed[0] | bits->changed[1]))
        bits->switched_us = frame->time_us;
    bits->payload = payload;
    bits->changed[0] |= change;
}

/* A button shows in one ID. What switches a system off shows in several. */
static bool follows_switch(const Watch *watch, const Outage *outage, const Presence *presence)
{
    int count = 0;
    for (int slot = 0; slot < presence->id_count; slot++)
        count += watch->ids[slot].switched_us != 0 &&
                 watch->ids[slot].switched_us > outage->since_us - SWITCHES_OFF_US;
    return count > 1;
}

static bool is_running(const Arrival *arrival)
{
    int64_t now_us = arrival->frame->time_us;
    int live = 0;
    int moving = 0;
    for (int i = 0; i < id_table_signal_count(arrival->id_table); i++) {
        const SignalValue *signal = &arrival->decoded->all[i];
        if (signal_value_is_live(signal, now_us)) {
            live++;
            moving += now_us - signal->moved_us < MOVED_US;
        }
    }
    return moving > 1 && MOVING_ONE_IN * moving >= live;
}

static bool is_habit(const Watch *watch, const Outage *outage, const Arrival *arrival)
{
    for (guint i = 0; i < watch->model->habits->len; i++) {
        const Habit *habit = &g_array_index(watch->model->habits, Habit, i);
        if (2 * outage->count >= habit->count &&
            outage_has(outage, arrival->presence, arrival->id_table, habit->slot) &&
            (!habit->has_cue || arrival->presence->ids[habit->cue_slot].absent ||
             (watch->ids[habit->cue_slot].payload >> habit->cue_bit & 1) == habit->cue_value))
            return true;
    }
    return false;
}

static void sweep(void *state, const Arrival *arrival, Findings *findings)
{
    Watch *watch = state;
    if (arrival->presence->absent_count < 2)
        return;
    Outage outage = outage_find(arrival->presence, arrival->id_table);
    double silent_us = (double)arrival->frame->time_us - (double)outage.since_us;
    if (!outage_is_suspect(&outage) || silent_us > REPORTED_US)
        return;
    if (outage.since_us != watch->since_us) {
        watch->since_us = outage.since_us;
        watch->follows_switch = follows_switch(watch, &outage, arrival->presence);
        watch->is_habit = false;
    }
    watch->is_habit = watch->is_habit || is_habit(watch, &outage, arrival);
    if (watch->is_habit || (watch->follows_switch && !is_running(arrival)))
        return;
    for (int slot = outage.first_slot; slot < arrival->presence->id_count; slot++) {
        Anomaly *anomaly = outage_has(&outage, arrival->presence, arrival->id_table, slot)
                               ? findings_observe(findings, CHECK_SILENCE, slot,
                                                  silent_us / watch->model->silence_us)
                               : NULL;
        if (!anomaly)
            continue;
        g_autofree char *ecu = outage_text(&outage, arrival->id_table);
        anomaly->rank = RANK;
        anomaly->age_us = (int64_t)silent_us;
        anomaly_accuse(anomaly, id_table_at(arrival->id_table, slot)->id,
                       "%d IDs stopped at one moment, %s ago, while %d others go on: %s has "
                       "fallen silent",
                       outage.count, duration_text(silent_us).text, outage.others_going, ecu);
    }
}

static void feed(void *state, const Arrival *arrival, Findings *findings G_GNUC_UNUSED)
{
    Watch *watch = state;
    if (arrival->slot != NO_SLOT && frame_is_unprompted(arrival->frame))
        follow_bits(&watch->ids[arrival->slot], arrival->frame);
}

const Detector ECUS_DETECTOR = {
    .name = "ecus",
    .summary = "one ECU falling silent while the rest drive on",
    .settings = ECUS_SETTINGS,
    .checks = CHECKS,
    .metrics = METRICS,
    .needs_profile = true,
    .layout = &ECUS_LAYOUT,
    .train = ecus_train,
    .describe = ecus_describe,
    .start = start,
    .feed = feed,
    .sweep = sweep,
    .stop = g_free,
};
