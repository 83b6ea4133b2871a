#include "engine/false_values.h"

enum {
    /* Longer than any detector's step. */
    EVIDENCE_LASTS_US = 150000,
};

/* Once accused, an ID stays so down to this share of the level: a lie may come near the truth. */
static const double RELEASE_SHARE = 0.6;
/* Even the closest relation breaks, as on a dynamometer. So where the signal's own motion is
 * checked and shows nothing, a broken relation counts for this share. */
static const double UNSUPPORTED_SHARE = 0.4;

typedef struct {
    Surprise surprise;
    int64_t time_us;
    Anomaly anomaly;
} Evidence;

typedef struct {
    Evidence own, by_partners;
    int64_t accused_until_us;
} IdValues;

struct FalseValues {
    double level;
    double unsupported_share;
    int id_count;
    IdValues ids[];
};

FalseValues *false_values_new(int id_count, double level, bool follows_signals)
{
    FalseValues *values = g_malloc0(sizeof(FalseValues) + (size_t)id_count * sizeof(IdValues));
    values->level = level;
    values->unsupported_share = follows_signals ? UNSUPPORTED_SHARE : 1;
    values->id_count = id_count;
    for (int slot = 0; slot < id_count; slot++)
        values->ids[slot].accused_until_us = INT64_MIN;
    return values;
}

void false_values_free(FalseValues *values)
{
    g_free(values);
}

static Surprise standing(const Evidence *evidence, int64_t now_us)
{
    return now_us - evidence->time_us <= EVIDENCE_LASTS_US ? evidence->surprise : (Surprise){0};
}

static double total(Surprise surprise)
{
    return surprise.at_peak + surprise.beyond;
}

bool false_values_is_accused(const FalseValues *values, int slot, int64_t now_us)
{
    return slot != NO_SLOT && values->ids[slot].accused_until_us >= now_us;
}

static double sum_of(const FalseValues *values, const IdValues *id, int64_t now_us)
{
    Surprise own = standing(&id->own, now_us);
    Surprise by_partners = standing(&id->by_partners, now_us);
    double borne_out = MIN(by_partners.beyond, own.beyond);
    return MAX(own.at_peak, by_partners.at_peak) + own.beyond +
           MAX(borne_out, values->unsupported_share * by_partners.beyond);
}

double false_values_surprise(const FalseValues *values, int slot, int64_t now_us)
{
    return sum_of(values, &values->ids[slot], now_us) /
           (false_values_is_accused(values, slot, now_us) ? RELEASE_SHARE : 1);
}

void false_values_add(FalseValues *values, int slot, const Anomaly *anomaly, Surprise surprise,
                      int64_t now_us)
{
    IdValues *id = &values->ids[slot];
    Evidence *evidence = anomaly_check(anomaly)->by_partners ? &id->by_partners : &id->own;
    bool is_update = evidence->anomaly.detector == anomaly->detector &&
                     evidence->anomaly.check == anomaly->check &&
                     evidence->anomaly.subject == anomaly->subject;
    if (is_update || total(surprise) >= total(standing(evidence, now_us)))
        *evidence = (Evidence){surprise, now_us, *anomaly};
    if (false_values_surprise(values, slot, now_us) > values->level)
        id->accused_until_us = now_us + EVIDENCE_LASTS_US;
}

/* A forged signal upsets its partners' relations too, so its own motion counts double here. */
static double guilt_of(const FalseValues *values, const IdValues *id, int64_t now_us)
{
    return sum_of(values, id, now_us) + standing(&id->own, now_us).beyond;
}

const Anomaly *false_values_verdict(const FalseValues *values, int slot, int64_t now_us)
{
    if (!false_values_is_accused(values, slot, now_us))
        return NULL;
    const IdValues *id = &values->ids[slot];
    for (int other = 0; other < values->id_count; other++)
        if (false_values_is_accused(values, other, now_us) &&
            guilt_of(values, &values->ids[other], now_us) > 2 * guilt_of(values, id, now_us))
            return NULL;
    return total(standing(&id->own, now_us)) > total(standing(&id->by_partners, now_us))
               ? &id->own.anomaly
               : &id->by_partners.anomaly;
}
