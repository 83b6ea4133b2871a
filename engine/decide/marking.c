#include "engine/decide/marking.h"

#include "can/payload.h"
#include "engine/decide/attribution.h"
#include "engine/decide/replay.h"

enum {
    /* Fewer bytes say too little of whether they are noise. */
    FEWEST_RANDOM_BYTES = 4,
    /* An ECU that takes another's place may overlap with it for this many frames. */
    HANDOVER_FRAMES = 3,
    /* An unknown ID that came between these times before an attack is the vehicle's own. */
    FAMILIAR_FROM_US = 10000000,
    FAMILIAR_UNTIL_US = 1500000,
};

/* Nearly all noise has more randomness than the first, and few genuine payloads the second. */
static const double LEAST_RANDOMNESS = -3, PLAIN_RANDOMNESS = 4;
/* The attacker is a fuzzer while this share of its latest frames look random. */
static const float NOISE_SHARE = 0.6F, NOISE_GAIN = 0.05F;

/* An ID with two senders. */
typedef struct {
    CanId id;
    Attribution *attribution;
    uint64_t count, forged;
    uint64_t positions[REVISED_FRAMES]; /* of its latest frames: a ring */
} Dispute;

struct Marking {
    VerdictKind kind;
    const History *history;
    uint8_t bus;
    uint64_t next; /* the position after the last that it saw */

    GHashTable *disputes;     /* by ID */
    GHashTable *familiar_ids; /* NULL unless frames are being added all over the bus */
    float noise_share, noise_frames;

    Replay *replay; /* NULL until it is needed */
    uint64_t replayed;
};

/* The spans that bear on one frame. */
typedef struct {
    Span *second_sender; /* of its ID */
    Span *traffic;       /* frames are being added all over the bus */
    Span *whole_id;      /* all its ID's frames are the attacker's, or all such as this */
    Span *injection;     /* any that adds frames with known IDs */
} Accusers;

static void dispute_free(Dispute *dispute)
{
    attribution_free(dispute->attribution);
    g_free(dispute);
}

Marking *marking_new(VerdictKind kind, const History *history, uint8_t bus)
{
    Marking *marking = g_new(Marking, 1);
    *marking = (Marking){kind, history, bus,
                         .disputes = g_hash_table_new_full(g_int_hash, g_int_equal, NULL,
                                                           (GDestroyNotify)dispute_free)};
    return marking;
}

void marking_free(Marking *marking)
{
    g_hash_table_unref(marking->disputes);
    g_clear_pointer(&marking->familiar_ids, g_hash_table_unref);
    g_clear_pointer(&marking->replay, replay_free);
    g_free(marking);
}

static bool covers(const Span *span, const Record *record)
{
    return span && record->clock_us >= span->accuses_from_us &&
           record->clock_us <= span->accuses_until_us;
}

static Accusers find_accusers(const Spans *spans, const Record *record)
{
    Accusers accusers = {0};
    for (guint i = 0; i < spans->opened->len; i++) {
        Span *span = spans->opened->pdata[i];
        if (!span->accuses || span->bus != record->frame.bus || span->is_fact ||
            record->clock_us < span->accuses_from_us || record->clock_us > span->closes_us)
            continue;
        if (span->family == FAMILY_TRAFFIC)
            accusers.injection = accusers.traffic = span;
        else if (span->family == FAMILY_TIMING && !accusers.injection)
            accusers.injection = span;
        if (!span->names_id || span->id != record->frame.id)
            continue;
        if (span->family == FAMILY_TIMING)
            accusers.second_sender = span;
        else if (covers(span, record) &&
                 (span->family != FAMILY_FORM || record->is_malformed || record->is_out_of_step))
            accusers.whole_id = span;
    }
    return accusers;
}

static bool is_own_traffic(const Marking *marking, const Record *record)
{
    return record->frame.bus == marking->bus && record->is_traffic;
}

/* Once the lag is known, the copies from before it was are plain too. */
static void mark_earlier_copies(Marking *marking, Span *span, uint64_t position, uint64_t settled)
{
    uint64_t age = 0;
    for (uint64_t i = position; i > settled; i--) {
        Record *record = history_at(marking->history, i - 1);
        if (record->clock_us < span->accuses_from_us - TICK_US)
            break;
        CopyVerdict copy = is_own_traffic(marking, record)
                               ? replay_look_back(marking->replay, ++age)
                               : (CopyVerdict){0};
        if (copy.copy != COPY_YES)
            continue;
        Mark *mark = record_mark(record, marking->kind);
        mark->is_forged = true;
        mark->replay_lag_us = copy.lag_us;
        if (!mark->accuser)
            mark_refer(&mark->accuser, span);
    }
}

/* Quiet traffic is left in the history, and caught up with once there is a reason to. */
static CopyVerdict find_original(Marking *marking, Span *span, uint64_t position, uint64_t settled)
{
    if (!marking->replay)
        marking->replay = replay_new();
    bool had_lag = replay_has_lag(marking->replay);
    CopyVerdict copy = {0};
    for (uint64_t i = MAX(marking->replayed, marking->history->first); i <= position; i++) {
        const Record *record = history_at(marking->history, i);
        if (!is_own_traffic(marking, record))
            continue;
        if (record->clock_us >= span->accuses_from_us)
            replay_suspect(marking->replay, record->clock_us);
        copy = replay_see(marking->replay, &record->frame, record->clock_us);
    }
    marking->replayed = position + 1;
    if (!had_lag && replay_has_lag(marking->replay))
        mark_earlier_copies(marking, span, position, settled);
    return copy;
}

static bool is_familiar(Marking *marking, const Span *traffic, uint64_t position)
{
    if (!marking->familiar_ids) {
        marking->familiar_ids = g_hash_table_new(NULL, NULL);
        for (uint64_t i = position; i > marking->history->first; i--) {
            const Record *record = history_at(marking->history, i - 1);
            int64_t before_us = traffic->first_us - record->clock_us;
            if (before_us > FAMILIAR_FROM_US)
                break;
            if (before_us > FAMILIAR_UNTIL_US && record->is_unknown &&
                is_own_traffic(marking, record))
                g_hash_table_add(marking->familiar_ids, GUINT_TO_POINTER(record->frame.id));
        }
    }
    return g_hash_table_contains(
        marking->familiar_ids, GUINT_TO_POINTER(history_at(marking->history, position)->frame.id));
}

static void follow_noise(Marking *marking, const CanFrame *frame)
{
    if (frame->length < FEWEST_RANDOM_BYTES)
        return;
    float gain = fmaxf(NOISE_GAIN, 1 / (++marking->noise_frames + 1));
    marking->noise_share += ((float)(payload_randomness(frame) > 0) - marking->noise_share) * gain;
}

static bool is_fuzzing(const Marking *marking, const Accusers *accusers)
{
    return accusers->traffic && marking->noise_share > NOISE_SHARE;
}

static bool is_no_noise(const CanFrame *frame)
{
    return frame->length >= FEWEST_RANDOM_BYTES && payload_randomness(frame) <= LEAST_RANDOMNESS;
}

static Dispute *dispute_of(Marking *marking, const Span *span, uint64_t position)
{
    CanId id = history_at(marking->history, position)->frame.id;
    Dispute *dispute = g_hash_table_lookup(marking->disputes, &id);
    if (!dispute) {
        dispute = g_new(Dispute, 1);
        *dispute = (Dispute){
            id, .attribution = attribution_new(marking->history, position, span->accuses_from_us)};
        g_hash_table_insert(marking->disputes, &dispute->id, dispute);
    }
    return dispute;
}

static void settle(Mark *mark, bool is_attackers)
{
    mark->is_forged =
        mark->replay_lag_us > 0 || mark->is_noise || (is_attackers && !mark->is_cleared);
}

static void revise(const Marking *marking, const Dispute *dispute, uint64_t attackers_frames,
                   uint64_t settled)
{
    for (uint64_t age = 1; age < MIN(dispute->count, REVISED_FRAMES); age++) {
        uint64_t position = dispute->positions[(dispute->count - 1 - age) % REVISED_FRAMES];
        if (position < settled)
            break;
        Mark *mark = history_at(marking->history, position)->marks[marking->kind];
        if (mark && mark->is_disputed)
            settle(mark, attackers_frames >> age & 1);
    }
}

/* Returns whether the ID has had more added frames than a change of sender leaves. */
static bool share_out(Marking *marking, const Accusers *accusers, CopyVerdict copy,
                      uint64_t position, uint64_t settled)
{
    Record *record = history_at(marking->history, position);
    const CanFrame *frame = &record->frame;
    Span *span = covers(accusers->second_sender, record) || !accusers->traffic
                     ? accusers->second_sender
                     : accusers->traffic;
    Dispute *dispute = dispute_of(marking, span, position);
    SenderVerdict sender = attribution_judge(dispute->attribution, record, copy.copy == COPY_YES);
    dispute->positions[dispute->count++ % REVISED_FRAMES] = position;
    revise(marking, dispute, sender.attackers_frames, settled);
    if (!covers(span, record))
        return false;

    Mark *mark = record_mark(record, marking->kind);
    if (mark->is_forged)
        return true;
    mark_refer(&mark->accuser, span);
    mark->is_disputed = true;
    mark->trusted_frame = sender.trusted_frame;
    mark->differing_bits = sender.differing_bits;
    mark->gap_us = sender.gap_us;
    mark->period_us = id_table_at(&record->model->id_table, record->slot)->period_us;
    /* On an ID with no period, only its own evidence or its payload tells against a frame. */
    bool is_untimed = mark->period_us == 0 && span == accusers->traffic;
    mark->is_cleared = is_untimed || (is_fuzzing(marking, accusers) && is_no_noise(frame)) ||
                       (accusers->traffic && copy.copy == COPY_NO);
    mark->is_noise = is_fuzzing(marking, accusers) && mark->period_us == 0 &&
                     bits_are_unrelated(sender.differing_bits, frame->length) &&
                     payload_randomness(frame) > PLAIN_RANDOMNESS;
    settle(mark, sender.is_attackers);
    dispute->forged += mark->is_forged;
    return span == accusers->traffic || dispute->forged > HANDOVER_FRAMES;
}

void marking_convict(Record *record, VerdictKind kind, Span *span)
{
    Mark *mark = record_mark(record, kind);
    if (!mark->is_forged)
        mark_refer(&mark->accuser, span);
    mark->is_forged = true;
    mark->is_disputed = false;
}

static void forget_ended(Marking *marking, const Accusers *accusers, const Record *record,
                         uint64_t position)
{
    bool has_skipped = position != marking->next;
    for (uint64_t i = MAX(marking->next, marking->history->first); has_skipped && i < position; i++)
        if (history_at(marking->history, i)->frame.bus == marking->bus) {
            g_hash_table_remove_all(marking->disputes);
            break;
        }
    marking->next = position + 1;
    if (!accusers->traffic) {
        g_clear_pointer(&marking->familiar_ids, g_hash_table_unref);
        marking->noise_share = marking->noise_frames = 0;
    }
    if (!accusers->traffic && !accusers->second_sender)
        g_hash_table_remove(marking->disputes, &record->frame.id);
}

void marking_see(Marking *marking, const Spans *spans, uint64_t position, uint64_t settled)
{
    Record *record = history_at(marking->history, position);
    const CanFrame *frame = &record->frame;
    Accusers accusers = find_accusers(spans, record);
    forget_ended(marking, &accusers, record, position);
    if (!record->is_traffic || !record->model)
        return;
    CopyVerdict copy = accusers.injection
                           ? find_original(marking, accusers.injection, position, settled)
                           : (CopyVerdict){0};
    bool is_known = record->slot != NO_SLOT && !record->is_unknown;
    if (is_known && (accusers.second_sender || accusers.traffic) && frame_is_unprompted(frame))
        record->has_two_senders[marking->kind] =
            share_out(marking, &accusers, copy, position, settled);

    if (copy.copy == COPY_YES) {
        marking_convict(record, marking->kind,
                        accusers.second_sender ? accusers.second_sender : accusers.injection);
        record->marks[marking->kind]->replay_lag_us = copy.lag_us;
    } else if (accusers.whole_id && !record->has_two_senders[marking->kind]) {
        marking_convict(record, marking->kind, accusers.whole_id);
    } else if (!is_known && covers(accusers.traffic, record) && copy.copy != COPY_NO &&
               !(is_fuzzing(marking, &accusers) && is_no_noise(frame)) &&
               !is_familiar(marking, accusers.traffic, position)) {
        marking_convict(record, marking->kind, accusers.traffic);
    }
    if (accusers.traffic && record->marks[marking->kind] && record->marks[marking->kind]->is_forged)
        follow_noise(marking, frame);
}
