#include "engine/receive/model_matcher.h"

#include "can/payload.h"

#include <math.h>

enum {
    FIRST_CHECK_US = 25000,
    LAST_CHECK_US = 800000,
    /* Over a full window, an unknown ID counts against a model only if it recurs, as a fuzzer's do
     * not. */
    RECURRING_FRAMES = 4,
    FEWEST_EXPECTED_IDS = 3,
    MAX_SIGHTINGS = 4096,
    MOST_OWN_IDS = 400,
};

static const double PLAIN_FIT = 0.9;
static const double FAIR_FIT = 0.75;
static const double INTRUDING_SHARE = 0.1;

typedef struct {
    CanId id;
    int frames;
    int unlike; /* frames that had nothing in common with the one before, as a fuzzer's */
    CanFrame last;
    int by_length[MAX_PAYLOAD_BYTES + 1];
} Sighting;

struct Matcher {
    const Vehicle *vehicle;
    GHashTable *sightings;
    int64_t start_us, check_us;
    int frames; /* since `start_us` */
    int misses;
    bool saw_part;
    const BusModel *last_fit; /* in the last full window */
};

typedef struct {
    double recall;    /* the share of the model's IDs that were due, and came */
    double precision; /* the share of the bus's IDs that the model knows */
} Fit;

Matcher *matcher_new(const Vehicle *vehicle)
{
    Matcher *matcher = g_new0(Matcher, 1);
    matcher->vehicle = vehicle;
    matcher->sightings = g_hash_table_new_full(g_int_hash, g_int_equal, NULL, g_free);
    matcher->check_us = FIRST_CHECK_US;
    return matcher;
}

void matcher_free(Matcher *matcher)
{
    g_hash_table_unref(matcher->sightings);
    g_free(matcher);
}

void matcher_restart(Matcher *matcher)
{
    g_hash_table_remove_all(matcher->sightings);
    matcher->frames = 0;
}

int matcher_misses(const Matcher *matcher)
{
    return matcher->misses;
}

bool matcher_saw_part(const Matcher *matcher)
{
    return matcher->saw_part;
}

/* A flood or a fuzzer that is already running crowds out some of the bus's own frames, and adds
 * others under their IDs. */
static bool is_crowded(const Matcher *matcher, const IdTable *id_table, double span_us)
{
    double regular = 0;
    for (int slot = 0; slot < id_table_size(id_table); slot++) {
        const Sighting *seen =
            g_hash_table_lookup(matcher->sightings, &id_table_at(id_table, slot)->id);
        if (seen)
            regular += MIN(seen->frames, 1 + 2 * span_us / id_table_mean_gap_us(id_table, slot));
    }
    return regular < (1 - INTRUDING_SHARE) * matcher->frames;
}

static double recall_of(const Matcher *matcher, const IdTable *id_table, double span_us,
                        bool is_full)
{
    bool is_lenient = is_full && is_crowded(matcher, id_table, span_us);
    int expected = 0;
    int came = 0;
    for (int slot = 0; slot < id_table_size(id_table); slot++) {
        const KnownId *known = id_table_at(id_table, slot);
        if (!id_table_is_steady(id_table, slot) || known->period_us == 0 ||
            MAX(known->period_us + known->jitter_us, known->long_gap_us) > span_us)
            continue;
        const Sighting *seen = g_hash_table_lookup(matcher->sightings, &known->id);
        double due = span_us / known->period_us;
        /* A logger that lost frames in training loses them now. */
        double fewest = known_id_is_patchy(known) ? 1 : due / (is_lenient ? 4 : 2) - 1;
        int frames = seen ? seen->by_length[known->length] : 0;
        expected++;
        came += frames > 0 && frames >= fewest &&
                frames - (is_lenient ? seen->unlike : 0) <= 1 + 1.5 * due;
    }
    if (expected < FEWEST_EXPECTED_IDS && !is_full)
        return 0;
    return expected ? (double)came / expected : 1;
}

static double precision_of(const Matcher *matcher, const IdTable *id_table, bool is_full)
{
    int known = 0;
    int unknown = 0;
    GHashTableIter sightings;
    void *value = NULL;
    g_hash_table_iter_init(&sightings, matcher->sightings);
    while (g_hash_table_iter_next(&sightings, NULL, &value)) {
        const Sighting *seen = value;
        if (id_table_find(id_table, seen->id) != NO_SLOT)
            known++;
        else
            unknown += !is_full || (seen->frames >= RECURRING_FRAMES &&
                                    3 * seen->unlike < 2 * (seen->frames - 1));
    }
    /* No bus has this many IDs of its own. */
    if (is_full && unknown > MOST_OWN_IDS)
        unknown = 0;
    /* One unknown ID beside known ones is an attack that began with the capture. */
    return known ? (double)known / (known + MAX(unknown - 1, 0)) : 0;
}

static const BusModel *best_model(Matcher *matcher, int64_t span_us)
{
    bool is_full = span_us >= LAST_CHECK_US;
    const BusModel *best = NULL;
    double best_product = 0;
    int fitting = 0;
    matcher->saw_part = matcher->saw_part && !is_full;
    for (guint i = 0; i < matcher->vehicle->buses->len; i++) {
        const BusModel *model = matcher->vehicle->buses->pdata[i];
        Fit fit = {recall_of(matcher, &model->id_table, (double)span_us, is_full),
                   precision_of(matcher, &model->id_table, is_full)};
        matcher->saw_part |= is_full && fit.precision >= PLAIN_FIT && fit.recall > 0;
        if (fmin(fit.recall, fit.precision) < (is_full ? FAIR_FIT : PLAIN_FIT))
            continue;
        fitting++;
        if (fit.recall * fit.precision > best_product) {
            best = model;
            best_product = fit.recall * fit.precision;
        }
    }
    /* Buses that a gateway joins may differ only in their slower IDs. */
    return fitting == 1 || is_full ? best : NULL;
}

static bool is_in_profile(const Vehicle *vehicle, CanId id)
{
    for (guint i = 0; i < vehicle->buses->len; i++)
        if (id_table_find(&((const BusModel *)vehicle->buses->pdata[i])->id_table, id) != NO_SLOT)
            return true;
    return false;
}

static void record_sighting(Matcher *matcher, const CanFrame *frame)
{
    matcher->frames++;
    Sighting *seen = g_hash_table_lookup(matcher->sightings, &frame->id);
    if (!seen) {
        if (g_hash_table_size(matcher->sightings) >= MAX_SIGHTINGS &&
            !is_in_profile(matcher->vehicle, frame->id))
            return;
        seen = g_new(Sighting, 1);
        *seen = (Sighting){frame->id, .last = *frame};
        g_hash_table_insert(matcher->sightings, &seen->id, seen);
    }
    seen->unlike +=
        frame->length != seen->last.length || payload_is_unrelated(frame, seen->last.data);
    seen->last = *frame;
    seen->frames++;
    seen->by_length[frame->length]++;
}

const BusModel *matcher_see(Matcher *matcher, const CanFrame *frame)
{
    if (!frame_is_unprompted(frame))
        return NULL;
    if (g_hash_table_size(matcher->sightings) == 0)
        matcher->start_us = frame->time_us;
    record_sighting(matcher, frame);

    int64_t span_us = frame->time_us - matcher->start_us;
    if (span_us < matcher->check_us)
        return NULL;
    const BusModel *model = best_model(matcher, span_us);
    matcher->check_us = MIN(2 * matcher->check_us, LAST_CHECK_US);
    if (span_us >= LAST_CHECK_US) {
        /* A bus that has failed to fit may seem to for one window, in which frames were lost. */
        const BusModel *fit = model;
        model = matcher->misses == 0 || fit == matcher->last_fit ? fit : NULL;
        matcher->last_fit = fit;
        matcher->misses += !fit && matcher->misses < INT_MAX;
        matcher_restart(matcher);
    }
    return model;
}
