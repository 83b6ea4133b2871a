#include "engine/weigh/value_rules.h"

#include "engine/weigh/surprise.h"

enum {
    /* Longer than any detector's step. */
    EVIDENCE_LASTS_US = 150000,
    /* A signal that has been off for longer before an alarm was off for a benign reason too. */
    LONGEST_APART_US = 5 * SECOND_US,
};

/* An anomaly adds to a sum however slight it is, but only this much is evidence by itself. */
static const double TELLING_SURPRISE = 1;
/* Once accused, an ID stays so down to this share of the level: a lie may come near the truth. */
static const double RELEASE_SHARE = 0.6;
/* Even the closest relation breaks, as on a dynamometer. So where the signal's own motion is
 * checked and shows nothing, a distance counts as far as training has tried the relation: for the
 * least share after a short one, and fully once passing its peak is this surprising. */
static const double LEAST_UNSUPPORTED_SHARE = 0.3, TRIED_SURPRISE = 11;
/* The blame passes to a witness whose own motion is this much more surprising. */
static const double WITNESS_LEAD = 1;

typedef struct {
    Surprise surprise;
    int64_t time_us;
    Anomaly anomaly;
} Standing;

typedef struct {
    Standing of[GROUNDS_COUNT];
    int64_t since_us, latest_us; /* of the present run of evidence */
} IdValues;

struct ValueRules {
    Measurement *measurement;
    const IdTable *id_table;
    SurpriseScale *scale;
    double level;
    bool follows_signals;
    int64_t *accused_until_us;
    IdValues ids[];
};

ValueRules *value_rules_new(Measurement *measurement, double false_alarms_per_hour,
                            double sensitivity)
{
    const IdTable *id_table = &measurement->model->id_table;
    size_t count = id_table->ids->len;
    ValueRules *values = g_malloc0(sizeof(ValueRules) + count * sizeof(IdValues));
    *values = (ValueRules){
        measurement, id_table,
        surprise_scale_new(measurement->model, measurement->detectors, false_alarms_per_hour),
        .accused_until_us = g_new(int64_t, count)};
    values->level = surprise_level(values->scale) / sensitivity;
    for (int row = 0; row < DETECTOR_COUNT; row++)
        values->follows_signals |=
            detector_set_has(measurement->detectors, row) && DETECTORS[row]->follows_signals;
    for (size_t slot = 0; slot < count; slot++)
        values->accused_until_us[slot] = INT64_MIN;
    measurement->arrival.accused_until_us = values->accused_until_us;
    return values;
}

void value_rules_free(ValueRules *values)
{
    surprise_scale_free(values->scale);
    g_free(values->accused_until_us);
    g_free(values);
}

void value_rules_distrust(ValueRules *values)
{
    surprise_distrust(values->scale, values->measurement->findings.now_us);
}

void value_rules_restart(ValueRules *values)
{
    for (int slot = 0; slot < id_table_size(values->id_table); slot++) {
        values->accused_until_us[slot] = INT64_MIN;
        for (Grounds grounds = 0; grounds < GROUNDS_COUNT; grounds++)
            values->ids[slot].of[grounds].surprise = (Surprise){0};
    }
}

static Surprise standing(const ValueRules *values, int slot, Grounds grounds, int64_t now_us)
{
    const Standing *evidence = &values->ids[slot].of[grounds];
    return now_us - evidence->time_us <= EVIDENCE_LASTS_US ? evidence->surprise : (Surprise){0};
}

static double total(Surprise surprise)
{
    return surprise.at_peak + surprise.beyond;
}

static bool is_accused(const ValueRules *values, int slot, int64_t now_us)
{
    return values->accused_until_us[slot] >= now_us;
}

static double sum_of(const ValueRules *values, int slot, int64_t now_us)
{
    Surprise motion = standing(values, slot, GROUNDS_MOTION, now_us);
    Surprise departure = standing(values, slot, GROUNDS_DEPARTURE, now_us);
    Surprise distance = standing(values, slot, GROUNDS_DISTANCE, now_us);
    double borne_out = MIN(distance.beyond, motion.beyond);
    double share = values->follows_signals
                       ? CLAMP(distance.at_peak / TRIED_SURPRISE, LEAST_UNSUPPORTED_SHARE, 1)
                       : 1;
    double by_distance = MAX(borne_out, share * distance.beyond);
    return MAX(motion.at_peak, MAX(departure.at_peak, distance.at_peak)) + motion.beyond +
           MAX(departure.beyond, by_distance);
}

static double surprise_against(const ValueRules *values, int slot, int64_t now_us)
{
    return sum_of(values, slot, now_us) / (is_accused(values, slot, now_us) ? RELEASE_SHARE : 1);
}

/* What speaks against an ID, other than that it differs from another. */
static double motion_surprise(const ValueRules *values, int slot, int64_t now_us)
{
    return standing(values, slot, GROUNDS_MOTION, now_us).beyond;
}

static int choose_accused(const ValueRules *values, Anomaly *anomaly, int64_t now_us)
{
    int slot = id_table_find(values->id_table, anomaly->id);
    int witness = anomaly->names_witness ? id_table_find(values->id_table, anomaly->witness) : slot;
    if (motion_surprise(values, witness, now_us) <=
        motion_surprise(values, slot, now_us) + WITNESS_LEAD)
        return slot;
    anomaly->id = anomaly->witness;
    anomaly->signal = anomaly->witness_signal;
    return witness;
}

/* The lie is as old as the oldest of the evidence that has come without a break. */
static void date(IdValues *id, Anomaly *anomaly, int64_t now_us)
{
    if (llabs(now_us - id->latest_us) > EVIDENCE_LASTS_US || id->latest_us == 0)
        id->since_us = now_us;
    id->latest_us = now_us;
    id->since_us = MIN(id->since_us, now_us - anomaly->age_us);
    anomaly->age_us = now_us - id->since_us;
}

/* Turns the anomaly against its witness, if more speaks against that. */
static void add(ValueRules *values, Anomaly *anomaly, Surprise surprise, int64_t now_us)
{
    int slot = choose_accused(values, anomaly, now_us);
    Grounds grounds = anomaly_check(anomaly)->grounds;
    date(&values->ids[slot], anomaly, now_us);
    Standing *evidence = &values->ids[slot].of[grounds];
    bool is_update = evidence->anomaly.detector == anomaly->detector &&
                     evidence->anomaly.check == anomaly->check &&
                     evidence->anomaly.subject == anomaly->subject;
    if (is_update || total(surprise) >= total(standing(values, slot, grounds, now_us)))
        *evidence = (Standing){surprise, now_us, *anomaly};
    if (!anomaly->has_ended && surprise_against(values, slot, now_us) > values->level)
        values->accused_until_us[slot] = now_us + EVIDENCE_LASTS_US;
}

/* A forged signal upsets its partners' relations too, so its own motion counts double here. */
static double blame_of(const ValueRules *values, int slot, int64_t now_us)
{
    return sum_of(values, slot, now_us) + motion_surprise(values, slot, now_us);
}

/* Whether another's lie explains what is against the ID. */
static bool is_explained(const ValueRules *values, int slot, int64_t now_us)
{
    for (int other = 0; other < id_table_size(values->id_table); other++)
        if (is_accused(values, other, now_us) &&
            blame_of(values, other, now_us) > 2 * blame_of(values, slot, now_us))
            return true;
    return false;
}

/* For how long the signal has been away from what is expected of it. */
static int64_t time_apart_us(const Arrival *arrival, int signal)
{
    if (signal == NO_SIGNAL || isnan(arrival_expected(arrival, signal)))
        return 0;
    int64_t apart_us = arrival->frame->time_us - arrival->expectations[signal].agreed_us;
    return apart_us < LONGEST_APART_US ? apart_us : 0;
}

static bool is_disputed(const ValueRules *values, CanId id)
{
    return measurement_is_disputed(values->measurement, id_table_find(values->id_table, id));
}

static void send(Anomaly *anomaly, double score, bool accuses, const Record *record,
                 uint64_t position, const EvidenceTaker *taker)
{
    Evidence evidence = {anomaly_check(anomaly)->family, record->frame.bus, .position = position};
    if (score > 1 || accuses)
        evidence = evidence_of(anomaly, record, position);
    evidence.score = (float)score;
    evidence.accuses = accuses;
    taker->take(&evidence, taker->user);
}

static void take_anomalies(ValueRules *values, const Record *record, uint64_t position,
                           const EvidenceTaker *taker)
{
    Findings *findings = &values->measurement->findings;
    int64_t now_us = findings->now_us;
    Anomaly *telling[MAX_ANOMALIES];
    int telling_count = 0;
    for (int i = 0; i < findings->anomaly_count; i++) {
        Anomaly *anomaly = &findings->anomalies[i];
        const Check *check = anomaly_check(anomaly);
        if ((check->family != FAMILY_VALUE && check_is_fact(check)) ||
            (anomaly->names_id && is_disputed(values, anomaly->id)) ||
            (anomaly->names_witness && is_disputed(values, anomaly->witness)))
            continue;
        Surprise surprise = surprise_of(values->scale, anomaly, now_us);
        if (total(surprise) == 0)
            continue;
        /* What names no signal is believed only where nothing follows each one. */
        if (check->family != FAMILY_VALUE) {
            if (!values->follows_signals)
                send(anomaly, total(surprise) / values->level, false, record, position, taker);
            continue;
        }
        if (anomaly->names_witness)
            anomaly->age_us = time_apart_us(&values->measurement->arrival, anomaly->signal);
        add(values, anomaly, surprise, now_us);
        if (surprise.beyond >= TELLING_SURPRISE)
            telling[telling_count++] = anomaly;
    }
    for (int i = 0; i < telling_count; i++) {
        int slot = id_table_find(values->id_table, telling[i]->id);
        double score = surprise_against(values, slot, now_us) / values->level;
        if (score <= 1 || !is_explained(values, slot, now_us))
            send(telling[i], score, false, record, position, taker);
    }
}

void value_rules_see(ValueRules *values, const Record *record, uint64_t position,
                     const EvidenceTaker *taker)
{
    const Findings *findings = &values->measurement->findings;
    int64_t now_us = findings->now_us;
    int slot = record->slot;
    if (findings->anomaly_count > 0)
        take_anomalies(values, record, position, taker);
    if (slot == NO_SLOT || !is_accused(values, slot, now_us) ||
        is_explained(values, slot, now_us) || measurement_is_disputed(values->measurement, slot))
        return;
    Grounds best = 0;
    for (Grounds grounds = 1; grounds < GROUNDS_COUNT; grounds++)
        if (total(standing(values, slot, grounds, now_us)) >
            total(standing(values, slot, best, now_us)))
            best = grounds;
    if (total(standing(values, slot, best, now_us)) > 0)
        send(&values->ids[slot].of[best].anomaly,
             surprise_against(values, slot, now_us) / values->level, true, record, position, taker);
}
