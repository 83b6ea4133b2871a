#include "engine/false_values.h"

enum {
    /* Longer than any detector's step. */
    EVIDENCE_LASTS_US = 150000,
};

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
} Evidence;

typedef struct {
    Evidence of[GROUNDS_COUNT];
    int64_t since_us, latest_us; /* of the present run of evidence */
} IdValues;

struct FalseValues {
    const IdTable *id_table;
    double level;
    bool follows_signals;
    int64_t *accused_until_us;
    IdValues ids[];
};

FalseValues *false_values_new(const IdTable *id_table, double level, bool follows_signals)
{
    size_t count = id_table->ids->len;
    FalseValues *values = g_malloc0(sizeof(FalseValues) + count * sizeof(IdValues));
    *values = (FalseValues){id_table, level, follows_signals, g_new(int64_t, count)};
    for (size_t slot = 0; slot < count; slot++)
        values->accused_until_us[slot] = INT64_MIN;
    return values;
}

void false_values_free(FalseValues *values)
{
    g_free(values->accused_until_us);
    g_free(values);
}

const int64_t *false_values_accusations(const FalseValues *values)
{
    return values->accused_until_us;
}

static Surprise standing(const FalseValues *values, int slot, Grounds grounds, int64_t now_us)
{
    const Evidence *evidence = &values->ids[slot].of[grounds];
    return now_us - evidence->time_us <= EVIDENCE_LASTS_US ? evidence->surprise : (Surprise){0};
}

static double total(Surprise surprise)
{
    return surprise.at_peak + surprise.beyond;
}

static bool is_accused(const FalseValues *values, int slot, int64_t now_us)
{
    return values->accused_until_us[slot] >= now_us;
}

static double sum_of(const FalseValues *values, int slot, int64_t now_us)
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

double false_values_surprise(const FalseValues *values, int slot, int64_t now_us)
{
    return sum_of(values, slot, now_us) / (is_accused(values, slot, now_us) ? RELEASE_SHARE : 1);
}

/* What speaks against an ID, other than that it differs from another. */
static double motion_surprise(const FalseValues *values, int slot, int64_t now_us)
{
    return standing(values, slot, GROUNDS_MOTION, now_us).beyond;
}

static int choose_accused(const FalseValues *values, Anomaly *anomaly, int64_t now_us)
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

void false_values_add(FalseValues *values, Anomaly *anomaly, Surprise surprise, int64_t now_us)
{
    int slot = choose_accused(values, anomaly, now_us);
    Grounds grounds = anomaly_check(anomaly)->grounds;
    date(&values->ids[slot], anomaly, now_us);
    Evidence *evidence = &values->ids[slot].of[grounds];
    bool is_update = evidence->anomaly.detector == anomaly->detector &&
                     evidence->anomaly.check == anomaly->check &&
                     evidence->anomaly.subject == anomaly->subject;
    if (is_update || total(surprise) >= total(standing(values, slot, grounds, now_us)))
        *evidence = (Evidence){surprise, now_us, *anomaly};
    if (!anomaly->has_ended && false_values_surprise(values, slot, now_us) > values->level)
        values->accused_until_us[slot] = now_us + EVIDENCE_LASTS_US;
}

/* A forged signal upsets its partners' relations too, so its own motion counts double here. */
static double blame_of(const FalseValues *values, int slot, int64_t now_us)
{
    return sum_of(values, slot, now_us) + motion_surprise(values, slot, now_us);
}

const Anomaly *false_values_verdict(FalseValues *values, int slot, int64_t now_us)
{
    if (slot == NO_SLOT || !is_accused(values, slot, now_us))
        return NULL;
    for (int other = 0; other < id_table_size(values->id_table); other++)
        if (is_accused(values, other, now_us) &&
            blame_of(values, other, now_us) > 2 * blame_of(values, slot, now_us))
            return NULL;
    Grounds best = 0;
    for (Grounds grounds = 1; grounds < GROUNDS_COUNT; grounds++)
        if (total(standing(values, slot, grounds, now_us)) >
            total(standing(values, slot, best, now_us)))
            best = grounds;
    Anomaly *anomaly = &values->ids[slot].of[best].anomaly;
    anomaly_word(anomaly, values->id_table);
    return anomaly;
}
