#include "engine/decide/attribution.h"

#include "can/payload.h"
#include "engine/decide/two_senders.h"

enum {
    /* The owner's habits are learned from so many frames before the attack. */
    LEARNED_FRAMES = 48,
    /* The last of them may have been the attacker's first. */
    DOUBTED_FRAMES = 2,
    MOST_FRAMES = 512,
    LONGEST_SEARCH_US = 10000000,
    LONGEST_SEARCH_FRAMES = 1 << 15,
};

struct Attribution {
    int length;
    int64_t last_us;
    TwoSenders *senders;
};

/* Fills in the ID's frames before that position, the latest first, and returns how many.
 * `*disputed` of them came since `from_us`. */
static int find_earlier(const History *history, uint64_t position, int64_t from_us,
                        const Record **found, int *disputed)
{
    const Record *own = history_at(history, position);
    int count = 0;
    *disputed = 0;
    for (uint64_t i = position; i > history->first && position - i < LONGEST_SEARCH_FRAMES &&
                                count < MIN(*disputed + LEARNED_FRAMES, MOST_FRAMES);
         i--) {
        const Record *record = history_at(history, i - 1);
        if (record->frame.id != own->frame.id || record->frame.bus != own->frame.bus ||
            !record->is_traffic || !frame_is_unprompted(&record->frame))
            continue;
        if (record->clock_us < from_us - LONGEST_SEARCH_US ||
            record->frame.time_us > (count ? found[count - 1] : own)->frame.time_us)
            break;
        *disputed += record->clock_us >= from_us;
        found[count++] = record;
    }
    return count;
}

static bool is_malformed(const Record *record)
{
    return record->is_malformed || record->frame.flags & FRAME_OTHER_PRIORITY;
}

Attribution *attribution_new(const History *history, uint64_t position, int64_t from_us)
{
    const Record *own = history_at(history, position);
    const KnownId *known = id_table_at(&own->model->id_table, own->slot);
    const Record *earlier[MOST_FRAMES];
    int disputed = 0;
    int count = find_earlier(history, position, from_us, earlier, &disputed);
    int trusted = MIN(disputed + DOUBTED_FRAMES, count - 1);

    Continuity *continuity = continuity_new(known->length);
    Owner owner = {.phase.spread_us = known->jitter_us};
    for (int i = count - 1; i >= MAX(trusted, 0); i--) {
        const CanFrame *frame = &earlier[i]->frame;
        if (i < count - 1)
            continuity_learn(continuity, owner.payload, frame->data);
        else
            owner.phase.tick_us = (double)frame->time_us - known->period_us;
        phase_follow(&owner.phase, known->period_us, frame->time_us);
        owner.time_us = frame->time_us;
        owner.frame_number = frame->number;
        memcpy(owner.payload, frame->data, sizeof owner.payload);
    }
    if (count == 0) {
        owner.time_us = own->frame.time_us - (int64_t)known->period_us;
        owner.phase.tick_us = (double)owner.time_us;
        memcpy(owner.payload, own->frame.data, sizeof owner.payload);
    }
    Attribution *attribution = g_new(Attribution, 1);
    *attribution = (Attribution){
        known->length, count ? earlier[0]->frame.time_us : owner.time_us,
        two_senders_new(known, id_table_usual_gap_us(&own->model->id_table, own->slot), &owner,
                        continuity)};
    for (int i = trusted - 1; i >= 0; i--)
        two_senders_judge(attribution->senders, &earlier[i]->frame, is_malformed(earlier[i]));
    return attribution;
}

void attribution_free(Attribution *attribution)
{
    two_senders_free(attribution->senders);
    g_free(attribution);
}

SenderVerdict attribution_judge(Attribution *attribution, const Record *record, bool is_suspect)
{
    const CanFrame *frame = &record->frame;
    Owner before = *two_senders_owner(attribution->senders);
    bool is_attackers =
        two_senders_judge(attribution->senders, frame, is_suspect || is_malformed(record));
    const Owner *owner = two_senders_owner(attribution->senders);
    owner = owner->age == 0 ? &before : owner;
    SenderVerdict verdict = {is_attackers, two_senders_attackers_frames(attribution->senders),
                             owner->frame_number,
                             payload_distance(frame->data, owner->payload, attribution->length),
                             frame->time_us - attribution->last_us};
    attribution->last_us = frame->time_us;
    return verdict;
}
