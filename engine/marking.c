#include "engine/marking.h"

#include "can/payload.h"
#include "engine/attribution/replay.h"

enum {
    /* An attack on many IDs leaves evidence more often than this while it lasts. */
    FRESH_US = 300000,
    /* Fewer bytes say too little of whether they are noise. */
    FEWEST_RANDOM_BYTES = 4,
};

/* Nearly all noise has more randomness than the first, and few genuine payloads the second. */
static const double LEAST_RANDOMNESS = -3, PLAIN_RANDOMNESS = 4;

struct Marking {
    const IdTable *id_table;
    Attribution *attribution;
    Replay *replay;
    int64_t injected_us; /* the latest evidence of added frames */
};

Marking *marking_new(const IdTable *id_table)
{
    Marking *marking = g_new(Marking, 1);
    *marking = (Marking){id_table, attribution_new(id_table), replay_new(), 0};
    return marking;
}

void marking_free(Marking *marking)
{
    attribution_free(marking->attribution);
    replay_free(marking->replay);
    g_free(marking);
}

void marking_suspect(Marking *marking, int64_t now_us)
{
    replay_suspect(marking->replay, now_us);
}

/* A fuzzer's frames are noise. On an ID with no period, nothing else tells them from the owner's.
 */
static bool is_fuzzed(const Marking *marking, const Arrival *arrival, SenderVerdict sender)
{
    const CanFrame *frame = arrival->frame;
    if (sender.forged)
        return frame->length < FEWEST_RANDOM_BYTES || payload_randomness(frame) > LEAST_RANDOMNESS;
    return bits_are_unrelated(sender.differing_bits, frame->length) &&
           id_table_at(marking->id_table, arrival->slot)->period_us == 0 &&
           payload_randomness(frame) > PLAIN_RANDOMNESS;
}

Mark marking_judge(Marking *marking, const Arrival *arrival, const bool *has, Situation situation)
{
    const CanFrame *frame = arrival->frame;
    bool is_injection = situation.is_injection || has[SYMPTOM_SURPLUS];
    bool is_foreign = has[SYMPTOM_UNKNOWN_ID] || has[SYMPTOM_NEW_SOURCE] || has[SYMPTOM_MALFORMED];
    bool is_fuzzing = situation.attack_class == CLASS_FUZZING;
    if (is_foreign || (has[SYMPTOM_SURPLUS] && !is_fuzzing))
        marking->injected_us = frame->time_us;
    CopyVerdict copy = replay_see(marking->replay, frame);

    Mark mark = {.is_injection = is_injection,
                 .sender.forged = has[SYMPTOM_SURPLUS],
                 .replay_lag_us = copy.copy == COPY_YES ? copy.lag_us : 0};
    if (arrival->slot != NO_SLOT && frame_is_unprompted(frame)) {
        if (has[SYMPTOM_SURPLUS] || has[SYMPTOM_MALFORMED] || has[SYMPTOM_OUT_OF_STEP])
            attribution_dispute(marking->attribution, arrival->slot, frame->time_us);
        bool all_disputed = is_injection && situation.has_many_ids &&
                            frame->time_us - marking->injected_us < FRESH_US;
        mark.sender = attribution_judge(marking->attribution, frame, arrival->slot, all_disputed,
                                        has[SYMPTOM_MALFORMED] || copy.copy == COPY_YES ||
                                            frame->flags & FRAME_OTHER_PRIORITY);
        if (is_fuzzing)
            mark.sender.forged = is_fuzzed(marking, arrival, mark.sender);
    }
    if (copy.copy == COPY_NO && situation.attack_class == CLASS_REPLAY)
        mark.sender.forged = false;
    mark.forged = is_foreign || copy.copy == COPY_YES ||
                  (is_injection ? mark.sender.forged : has[SYMPTOM_OUT_OF_STEP]);
    return mark;
}
