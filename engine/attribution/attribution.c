#include "engine/attribution/attribution.h"

#include "can/payload.h"
#include "engine/attribution/two_senders.h"

enum {
    HISTORY_DEPTH = 32,
    DISPUTE_US = 2000000,
    /* A dispute over a slow ID must outlast a few of its frames. */
    DISPUTE_PERIODS = 4,
    /* An undisputed ID has one sender again after this many frames in a row that are the owner's.
     */
    CALM_FRAMES = 8,
    /* A frame is out of turn if it is early by this many spreads, and a third of a period. */
    OUT_OF_TURN_SPREADS = 3,
    /* An ID with no period is crowded by a frame this many times sooner than usual. */
    CROWDED_ONE_IN = 8,
};

/* What a frame leaves behind in its ID's history, beside its payload. */
typedef struct {
    Phase phase;
    int64_t time_us;
    uint32_t number;
} Trace;

typedef struct {
    const KnownId *known;
    double usual_gap_us;
    int64_t disputed_until_us;
    TwoSenders *senders;

    /* The frames trusted so far: the latest payloads, and the last two traces. */
    uint64_t count;
    size_t stride;
    uint8_t *payloads;
    Trace traces[2];
} Track;

struct Attribution {
    int track_count;
    Track tracks[];
};

Attribution *attribution_new(const IdTable *id_table)
{
    size_t count = (size_t)id_table_size(id_table);
    Attribution *attribution = g_malloc0(sizeof(Attribution) + count * sizeof(Track));
    attribution->track_count = (int)count;
    for (int slot = 0; slot < attribution->track_count; slot++) {
        const KnownId *known = id_table_at(id_table, slot);
        Track *track = &attribution->tracks[slot];
        *track = (Track){.known = known,
                         .usual_gap_us = id_table_usual_gap_us(id_table, slot),
                         .disputed_until_us = INT64_MIN,
                         .stride = (size_t)MAX(known->length, CLASSIC_PAYLOAD_BYTES)};
        track->traces[0].phase.spread_us = known->jitter_us;
        track->payloads = g_malloc0(HISTORY_DEPTH * track->stride);
    }
    return attribution;
}

void attribution_free(Attribution *attribution)
{
    for (int slot = 0; slot < attribution->track_count; slot++) {
        g_clear_pointer(&attribution->tracks[slot].senders, two_senders_free);
        g_free(attribution->tracks[slot].payloads);
    }
    g_free(attribution);
}

void attribution_dispute(Attribution *attribution, int slot, int64_t now_us)
{
    Track *track = &attribution->tracks[slot];
    track->disputed_until_us =
        now_us + MAX(DISPUTE_US, (int64_t)(DISPUTE_PERIODS * track->known->period_us));
}

/* Of the trusted frame `age` before the latest. */
static uint8_t *payload_of(const Track *track, uint64_t age)
{
    return track->payloads + (track->count - age) % HISTORY_DEPTH * track->stride;
}

static const Trace *trace_of(const Track *track, uint64_t age)
{
    return &track->traces[(track->count - age) % 2];
}

static void trust(Track *track, const CanFrame *frame, Phase phase)
{
    track->traces[++track->count % 2] = (Trace){phase, frame->time_us, frame->number};
    if (track->stride == CLASSIC_PAYLOAD_BYTES)
        memcpy(payload_of(track, 0), frame->data, CLASSIC_PAYLOAD_BYTES);
    else
        memcpy(payload_of(track, 0), frame->data, track->stride);
}

static bool is_out_of_turn(const Track *track, int64_t now_us)
{
    const Trace *last = trace_of(track, 0);
    double period_us = track->known->period_us;
    if (period_us == 0)
        return (double)(now_us - last->time_us) * CROWDED_ONE_IN < track->usual_gap_us;
    double early_us = last->phase.tick_us + period_us - (double)now_us;
    return 3 * early_us > period_us && early_us > OUT_OF_TURN_SPREADS * last->phase.spread_us;
}

/* It starts a frame back, since the one last trusted may have been the attacker's first. */
static TwoSenders *start_two_senders(const Track *track)
{
    Continuity *continuity = continuity_new(track->known->length);
    for (uint64_t age = MIN(track->count, HISTORY_DEPTH) - 1; age > 1; age--)
        continuity_learn(continuity, payload_of(track, age), payload_of(track, age - 1));

    const Trace *trace = trace_of(track, 1);
    Owner owner = {.phase = trace->phase, .time_us = trace->time_us, .frame_number = trace->number};
    memcpy(owner.payload, payload_of(track, 1), track->stride);
    TwoSenders *senders = two_senders_new(track->known, track->usual_gap_us, &owner, continuity);

    CanFrame last = {.time_us = trace_of(track, 0)->time_us, .number = trace_of(track, 0)->number};
    memcpy(last.data, payload_of(track, 0), track->stride);
    two_senders_judge(senders, &last, false);
    return senders;
}

static SenderVerdict call_forged(const Track *track, const CanFrame *frame, const Owner *owner)
{
    double period_us = track->known->period_us;
    double since_tick_us = (double)frame->time_us - owner->phase.tick_us;
    return (SenderVerdict){
        .forged = true,
        .trusted_frame = owner->frame_number,
        .off_schedule_us = period_us > 0 ? fabs(remainder(since_tick_us, period_us)) : 0,
        .differing_bits = payload_distance(frame->data, owner->payload, track->known->length),
    };
}

static SenderVerdict judge_shared(Track *track, const CanFrame *frame, bool disputed,
                                  bool malformed)
{
    Owner before = *two_senders_owner(track->senders);
    bool is_attackers = two_senders_judge(track->senders, frame, malformed);
    const Owner *owner = two_senders_owner(track->senders);
    if (is_attackers && disputed)
        return call_forged(track, frame, owner->age == 0 ? &before : owner);

    if (owner->age == 0)
        trust(track, frame, owner->phase);
    if (!disputed && two_senders_frames_since_attacker(track->senders) >= CALM_FRAMES)
        g_clear_pointer(&track->senders, two_senders_free);
    return (SenderVerdict){.trusted_frame = before.frame_number};
}

SenderVerdict attribution_judge(Attribution *attribution, const CanFrame *frame, int slot,
                                bool all_disputed, bool malformed)
{
    Track *track = &attribution->tracks[slot];
    bool disputed =
        frame->time_us <= track->disputed_until_us || (all_disputed && track->known->period_us > 0);
    if (!track->senders && track->count >= 2 && (disputed || is_out_of_turn(track, frame->time_us)))
        track->senders = start_two_senders(track);
    if (track->senders)
        return judge_shared(track, frame, disputed, malformed);

    Trace last = *trace_of(track, 0);
    int bits = all_disputed
                   ? payload_distance(frame->data, payload_of(track, 0), track->known->length)
                   : 0;
    phase_follow(&last.phase, track->known->period_us, frame->time_us);
    trust(track, frame, last.phase);
    return (SenderVerdict){.trusted_frame = last.number, .differing_bits = bits};
}
