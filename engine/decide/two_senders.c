#include "engine/decide/two_senders.h"

#include "can/payload.h"

enum {
    MAX_HYPOTHESES = 6,
    /* No two senders' frames are timed against each other more finely than this. */
    FINEST_LAG_US = 150,
};

/* Hypotheses this much less likely than the best are dropped. */
static const double NEGLIGIBLE = 1e-7;

static const double OWNER_LOST = 0.005;     /* its frame of one tick never shows */
static const double OWNER_OFF_BEAT = 0.005; /* it sends between ticks */
static const double OWNER_JUMPS = 0.01;     /* its payload breaks with the last */
static const double OWNER_MALFORMED = 1e-4;
/* No sender keeps time better than this share of its period, once an attack loads the bus. */
static const double LEAST_SPREAD = 0.015;
/* The attacker's frames per period, where none have shown lately. */
static const double LEAST_ATTACKER_RATE = 0.03;
static const double GAP_GAIN = 0.1;

typedef enum {
    TACTIC_REPEATS,    /* one payload, over and over */
    TACTIC_PLAYS,      /* a recording, frame by frame */
    TACTIC_SKIPS,      /* frames from here and there in a recording */
    TACTIC_BORROWS,    /* any payload that the owner might send */
    TACTIC_EDITS,      /* the owner's latest, changed */
    TACTIC_REEDITS,    /* the same change as last time */
    TACTIC_OVERWRITES, /* the owner's latest, with the same bytes put in as last time */
    TACTIC_GARBLES,
    TACTIC_COUNT,
} Tactic;

static const double FIRST_TACTICS[TACTIC_COUNT] = {
    [TACTIC_BORROWS] = 0.6, [TACTIC_EDITS] = 0.2, [TACTIC_GARBLES] = 0.2};
static const double FIRST_TACTIC_CHANGES = 0.8;
static const double TACTIC_CHANGES = 0.02;

typedef struct {
    int frames; /* up to 2 */
    int64_t time_us, gap_us;
    int64_t lag_us; /* behind the owner's frame, when it last came next after one */
    double tactics[TACTIC_COUNT];
    uint8_t payload[MAX_PAYLOAD_BYTES];
    uint64_t edit; /* how that differed from the owner's, folded */
} Attacker;

typedef struct {
    double weight;
    double standing;          /* the weight, less for an owner's frame that is overdue */
    uint64_t attacker_frames; /* a bit for each recent frame; the latest is the lowest */
    Owner owner;
    Attacker attacker;
} Hypothesis;

struct TwoSenders {
    double period_us, usual_gap_us;
    size_t length;
    Continuity *continuity;
    int64_t last_us;
    uint8_t last_payload[MAX_PAYLOAD_BYTES];
    double mean_gap_us; /* between all frames of the ID */
    int count;
    Hypothesis hypotheses[MAX_HYPOTHESES]; /* the likeliest first */
    Hypothesis candidates[2 * MAX_HYPOTHESES];
};

TwoSenders *two_senders_new(const KnownId *known, double usual_gap_us, const Owner *owner,
                            Continuity *continuity)
{
    TwoSenders *senders = g_new(TwoSenders, 1);
    *senders = (TwoSenders){.period_us = known->period_us,
                            .usual_gap_us = usual_gap_us,
                            .length = (size_t)known->length,
                            .continuity = continuity,
                            .last_us = owner->time_us,
                            .count = 1,
                            .hypotheses = {{.weight = 1, .owner = *owner}}};
    senders->mean_gap_us = senders->usual_gap_us;
    memcpy(senders->last_payload, owner->payload, sizeof owner->payload);
    memcpy(senders->hypotheses[0].attacker.tactics, FIRST_TACTICS, sizeof FIRST_TACTICS);
    return senders;
}

void two_senders_free(TwoSenders *senders)
{
    continuity_free(senders->continuity);
    g_free(senders);
}

/* Student's t with three degrees of freedom, whose tails allow for a frame held up by others. */
static double error_density(double error_us, double spread_us)
{
    double z = error_us / spread_us;
    double tail = 1 + z * z / 3;
    return 0.3676 / (spread_us * tail * tail);
}

static double spread_of(const TwoSenders *senders, const Phase *phase)
{
    return MAX(phase->spread_us, LEAST_SPREAD * senders->period_us);
}

/* After a few, the owner is silenced or asleep, and one more is no surprise. */
static double chance_of_missing(double ticks)
{
    return ticks == 0 ? 1 : pow(OWNER_LOST, MIN(ticks, 4));
}

static double owner_timing(const TwoSenders *senders, const Phase *phase, int64_t now_us)
{
    if (senders->period_us == 0)
        return 1 / senders->usual_gap_us;
    double late_us = phase_lateness_us(phase, senders->period_us, now_us);
    return chance_of_missing(phase_missed(phase, senders->period_us, now_us)) *
           (error_density(late_us, spread_of(senders, phase)) +
            OWNER_OFF_BEAT / senders->period_us);
}

/* The chance that the owner's next frame has yet to come. */
static double owner_pending(const TwoSenders *senders, const Phase *phase, int64_t now_us)
{
    if (senders->period_us == 0)
        return 1;
    double z = phase_lateness_us(phase, senders->period_us, now_us) / spread_of(senders, phase);
    double tail = 0.5 / (1 + fabs(z) * (1 + z * z / 2));
    return chance_of_missing(phase_missed(phase, senders->period_us, now_us)) *
           (z < 0 ? 1 - tail : tail + OWNER_LOST);
}

/* An attacker sends at random, on a clock of its own, or in answer to each of the owner's frames.
 */
static double attacker_timing(const TwoSenders *senders, const Hypothesis *hypothesis,
                              int64_t now_us)
{
    const Attacker *attacker = &hypothesis->attacker;
    double rate = MAX(1 / senders->mean_gap_us - 1 / senders->usual_gap_us,
                      LEAST_ATTACKER_RATE / senders->usual_gap_us);
    double share = MIN(rate * senders->usual_gap_us, 1);
    double density = rate;
    if (attacker->frames == 2)
        density +=
            share * error_density((double)(now_us - attacker->time_us - attacker->gap_us),
                                  MAX(spread_of(senders, &hypothesis->owner.phase), FINEST_LAG_US));
    if (!(hypothesis->attacker_frames & 1)) {
        /* A recording answers nothing. */
        share *= MAX(1 - 1.1 * attacker->tactics[TACTIC_PLAYS], 0);
        double lag_us = (double)(now_us - hypothesis->owner.time_us);
        density += share * error_density(lag_us, 5 * FINEST_LAG_US) * 2;
        if (attacker->frames > 0)
            density += share * error_density(lag_us - (double)attacker->lag_us,
                                             FINEST_LAG_US + lag_us / 10);
    }
    return density / 2;
}

static void give_to_owner(const TwoSenders *senders, Hypothesis *hypothesis, const CanFrame *frame,
                          const Chances *after_owner)
{
    Owner *owner = &hypothesis->owner;
    bool has_gap = phase_missed(&owner->phase, senders->period_us, frame->time_us) > 0;
    double jumps = has_gap ? 0.5 : OWNER_JUMPS;
    hypothesis->weight *= owner_timing(senders, &owner->phase, frame->time_us) *
                          ((1 - jumps) * after_owner->next + jumps * after_owner->some_time);
    hypothesis->standing = hypothesis->weight;
    hypothesis->attacker_frames <<= 1;
    /* A frame sent on an event leaves the clock as it was. */
    if (senders->period_us == 0 || phase_lateness_us(&owner->phase, senders->period_us,
                                                     frame->time_us) > -senders->period_us / 2)
        phase_follow(&owner->phase, senders->period_us, frame->time_us);
    owner->time_us = frame->time_us;
    owner->frame_number = frame->number;
    owner->age = 0;
    memcpy(owner->payload, frame->data, sizeof owner->payload);
}

/* Without this, a field that is held constant makes the forged frames the smoother stream, and in
 * time they are taken for the owner's. A byte that is neither's may be a mended checksum. */
static double chance_of_overwriting(const Hypothesis *hypothesis, const uint8_t *payload,
                                    size_t length)
{
    const double other_byte = 0.3 / 256;
    double chance = 1;
    bool is_overwritten = false;
    for (size_t i = 0; i < length; i++) {
        if (payload[i] == hypothesis->owner.payload[i])
            continue;
        is_overwritten |= payload[i] == hypothesis->attacker.payload[i];
        chance *= payload[i] == hypothesis->attacker.payload[i] ? 1 : other_byte;
    }
    return is_overwritten && hypothesis->attacker.frames > 0 ? chance : 0;
}

/* Returns the chance of the payload, and revises the attacker's tactics by it. */
static double weigh_tactics(const TwoSenders *senders, Hypothesis *hypothesis,
                            const CanFrame *frame, const Chances *after_owner)
{
    Attacker *attacker = &hypothesis->attacker;
    uint64_t edit = 0;
    for (int word = 0; word * (int)sizeof edit < (int)senders->length; word++)
        edit ^= payload_word(frame->data, word) ^ payload_word(hypothesis->owner.payload, word);
    Chances after_attacker =
        attacker->frames > 0
            ? continuity_chances(senders->continuity, attacker->payload, frame->data)
            : (Chances){0};
    const double chances[TACTIC_COUNT] = {
        [TACTIC_REPEATS] = memcmp(attacker->payload, frame->data, senders->length) == 0,
        [TACTIC_PLAYS] = after_attacker.next,
        [TACTIC_SKIPS] = after_attacker.some_time,
        [TACTIC_BORROWS] = after_owner->some_time,
        [TACTIC_EDITS] = after_owner->edited,
        [TACTIC_REEDITS] = edit == attacker->edit,
        [TACTIC_OVERWRITES] = chance_of_overwriting(hypothesis, frame->data, senders->length),
        [TACTIC_GARBLES] = after_owner->noise,
    };
    attacker->edit = edit;
    double total = 0;
    for (Tactic tactic = 0; tactic < TACTIC_COUNT; tactic++)
        total += attacker->tactics[tactic] *= chances[tactic];
    /* A first frame says little of how the second will follow it. */
    double change = attacker->frames == 0 ? FIRST_TACTIC_CHANGES : TACTIC_CHANGES;
    for (Tactic tactic = 0; tactic < TACTIC_COUNT; tactic++)
        attacker->tactics[tactic] =
            (1 - change) * attacker->tactics[tactic] / total + change / TACTIC_COUNT;
    return total;
}

static void give_to_attacker(const TwoSenders *senders, Hypothesis *hypothesis,
                             const CanFrame *frame, const Chances *after_owner)
{
    Attacker *attacker = &hypothesis->attacker;
    int64_t now_us = frame->time_us;
    hypothesis->weight *= attacker_timing(senders, hypothesis, now_us);
    hypothesis->weight *= weigh_tactics(senders, hypothesis, frame, after_owner);
    hypothesis->standing =
        hypothesis->weight * owner_pending(senders, &hypothesis->owner.phase, now_us);
    if (!(hypothesis->attacker_frames & 1))
        attacker->lag_us = now_us - hypothesis->owner.time_us;
    hypothesis->attacker_frames = hypothesis->attacker_frames << 1 | 1;
    attacker->frames = MIN(attacker->frames + 1, 2);
    attacker->gap_us = now_us - attacker->time_us;
    attacker->time_us = now_us;
    memcpy(attacker->payload, frame->data, sizeof attacker->payload);
}

/* Hypotheses that agree on each sender's latest frame have much the same future. */
static bool is_redundant(const TwoSenders *senders, const Hypothesis *hypothesis)
{
    for (int i = 0; i < senders->count; i++)
        if (senders->hypotheses[i].owner.age == hypothesis->owner.age &&
            senders->hypotheses[i].attacker.time_us == hypothesis->attacker.time_us)
            return true;
    return false;
}

static void keep_likeliest(TwoSenders *senders, Hypothesis *candidates, int count)
{
    double best = 0;
    senders->count = 0;
    while (senders->count < MAX_HYPOTHESES) {
        Hypothesis *next = candidates;
        for (int i = 1; i < count; i++)
            next = candidates[i].standing > next->standing ? &candidates[i] : next;
        if (senders->count > 0 && next->standing <= NEGLIGIBLE * best)
            return;
        best = MAX(best, next->standing);
        next->weight = best > 0 ? next->weight / best : 1;
        next->standing = -1;
        if (!is_redundant(senders, next))
            senders->hypotheses[senders->count++] = *next;
    }
}

/* Two frames a period apart with none between are the owner's, whatever the verdicts said: so a
 * payload that was once mistaken for the attacker's does not stay so. */
static void learn_from(TwoSenders *senders, const CanFrame *frame, bool is_owners)
{
    const Owner *owner = two_senders_owner(senders);
    double gap_us = (double)(frame->time_us - senders->last_us);
    if (fabs(gap_us - senders->period_us) < spread_of(senders, &owner->phase))
        continuity_learn(senders->continuity, senders->last_payload, frame->data);
    else if (is_owners && phase_missed(&owner->phase, senders->period_us, frame->time_us) == 0)
        continuity_learn(senders->continuity, owner->payload, frame->data);
}

bool two_senders_judge(TwoSenders *senders, const CanFrame *frame, bool malformed)
{
    Hypothesis *candidates = senders->candidates;
    double for_attacker = 0;
    for (int i = 0; i < senders->count; i++) {
        Hypothesis *owners = &candidates[i];
        Hypothesis *attackers = &candidates[senders->count + i];
        *owners = *attackers = senders->hypotheses[i];
        attackers->owner.age++;
        Chances after_owner =
            continuity_chances(senders->continuity, owners->owner.payload, frame->data);
        owners->weight *= malformed ? OWNER_MALFORMED : 1;
        give_to_owner(senders, owners, frame, &after_owner);
        give_to_attacker(senders, attackers, frame, &after_owner);
        for_attacker += attackers->standing - owners->standing;
    }
    learn_from(senders, frame, for_attacker <= 0);
    keep_likeliest(senders, candidates, 2 * senders->count);

    double gap_us = CLAMP((double)(frame->time_us - senders->last_us), SHORTEST_PERIOD_US,
                          2 * senders->usual_gap_us);
    senders->mean_gap_us += GAP_GAIN * (gap_us - senders->mean_gap_us);
    senders->last_us = frame->time_us;
    memcpy(senders->last_payload, frame->data, sizeof senders->last_payload);
    return for_attacker > 0;
}

const Owner *two_senders_owner(const TwoSenders *senders)
{
    return &senders->hypotheses[0].owner;
}

uint64_t two_senders_attackers_frames(const TwoSenders *senders)
{
    return senders->hypotheses[0].attacker_frames;
}
