#include "engine/decide/replay.h"

#include "can/payload.h"

#include <math.h>

enum {
    /* Half a minute of a busy bus. */
    HISTORY = 1 << 16,
    BUCKETS = 1 << 14,
    /* A payload is rare if the history has it no more often than this. */
    RARE_FRAMES = 4,
    VOTES = 64,
    /* A player keeps time to about a millisecond. */
    LOOSEST_US = 1500,
    /* A frame's own time on the wire. */
    TIGHTEST_US = 100,
    /* Shorter lags are an ID's own counters and cycles. */
    SHORTEST_LAG_US = 500000,
    /* How long a suspicion lasts, and a lag that nothing confirms. */
    PATIENCE_US = 2000000,
    /* Bounds each search, for a clock that stands still or a crowded bucket. */
    MOST_STEPS = 200,
    /* A lag must fit this many of the recent frames, more than chance gives. */
    RECENT_FRAMES = 50,
    FEWEST_COPIES = 5,
    MOST_COPIES_OF_AN_ID = 3,
    /* Two lags agree by chance about as often as their tolerance goes into a usual period. */
    USUAL_PERIOD_US = 20000,
    AGREEMENT_SURPRISE = 15,
};

typedef struct {
    int64_t time_us;
    CanId id;
    uint32_t digest;      /* of the ID and the payload */
    uint32_t same_bucket; /* how many frames back the last one of its bucket is, or 0 */
} Record;

typedef struct {
    int64_t lag_us;
    uint32_t digest;
} Vote;

struct Replay {
    uint64_t count, indexed;
    int64_t suspected_until_us;
    uint64_t first_suspect;

    unsigned vote_count;
    Vote votes[VOTES];
    bool has_lag;
    double lag_us, tolerance_us;
    int64_t copied_us;

    uint64_t newest[BUCKETS]; /* a frame's number, from 1 */
    Record history[HISTORY];
};

Replay *replay_new(void)
{
    Replay *replay = g_new0(Replay, 1);
    replay->suspected_until_us = INT64_MIN;
    return replay;
}

void replay_free(Replay *replay)
{
    g_free(replay);
}

void replay_suspect(Replay *replay, int64_t now_us)
{
    if (now_us > replay->suspected_until_us) {
        replay->first_suspect = replay->count;
        replay->vote_count = 0;
        replay->has_lag = false;
    }
    replay->suspected_until_us = now_us + PATIENCE_US;
}

static uint32_t digest_of(const CanFrame *frame)
{
    const uint64_t golden = UINT64_C(0x9E3779B97F4A7C15);
    uint64_t digest = frame->id * golden;
    for (int word = 0; word * (int)sizeof digest < frame->length; word++)
        digest = (digest ^ digest >> 32 ^ payload_word(frame->data, word)) * golden;
    return (uint32_t)((digest ^ digest >> 32) * golden >> 32);
}

static Record *record_of(Replay *replay, uint64_t number)
{
    return &replay->history[number % HISTORY];
}

static uint64_t oldest_kept(const Replay *replay)
{
    return replay->count < HISTORY ? 1 : replay->count - HISTORY + 1;
}

/* Quiet traffic is only recorded, and is indexed once there is a reason to. */
static void update_index(Replay *replay)
{
    for (uint64_t number = MAX(replay->indexed + 1, oldest_kept(replay)); number <= replay->count;
         number++) {
        Record *record = record_of(replay, number);
        uint64_t *newest = &replay->newest[record->digest % BUCKETS];
        record->same_bucket = *newest >= oldest_kept(replay) ? (uint32_t)(number - *newest) : 0;
        *newest = number;
    }
    replay->indexed = replay->count;
}

typedef enum {
    SAME_ID,
    SAME_PAYLOAD,
} Likeness;

/* How far from `lag_us` before that frame the nearest like it is; INFINITY if there is none near.
 */
static double lag_error_us(Replay *replay, uint64_t number, double lag_us, Likeness likeness)
{
    const Record *copy = record_of(replay, number);
    double due_us = (double)copy->time_us - lag_us;
    uint64_t first = oldest_kept(replay);
    for (uint64_t end = number; first < end;) {
        uint64_t middle = first + (end - first) / 2;
        if ((double)record_of(replay, middle)->time_us < due_us - LOOSEST_US)
            first = middle + 1;
        else
            end = middle;
    }
    double nearest_us = INFINITY;
    /* A logger's clock may stand still. */
    for (uint64_t end = MIN(number, first + MOST_STEPS); first < end; first++) {
        double error_us = due_us - (double)record_of(replay, first)->time_us;
        if (error_us < -LOOSEST_US)
            break;
        bool is_alike = likeness == SAME_ID ? record_of(replay, first)->id == copy->id
                                            : record_of(replay, first)->digest == copy->digest;
        if (is_alike && fabs(error_us) < fabs(nearest_us))
            nearest_us = error_us;
    }
    return nearest_us;
}

/* An ID counts only a few times, since a flood is a copy of itself at any lag. */
static int count_recent_copies(Replay *replay, double lag_us, double tolerance_us)
{
    CanId ids[RECENT_FRAMES];
    int count = 0;
    int copies = 0;
    for (uint64_t number = replay->count; number > replay->count - RECENT_FRAMES; number--) {
        if (fabs(lag_error_us(replay, number, lag_us, SAME_PAYLOAD)) > tolerance_us)
            continue;
        ids[count] = record_of(replay, number)->id;
        int same = 0;
        for (int i = 0; i < count; i++)
            same += ids[i] == ids[count];
        copies += same < MOST_COPIES_OF_AN_ID;
        count++;
    }
    return copies;
}

/* Benign traffic repeats too, at lags that suit its periods. Those suited them before the attack.
 */
static bool is_borne_out(Replay *replay, double lag_us, double tolerance_us)
{
    uint64_t end = replay->first_suspect;
    int copies = end > oldest_kept(replay) + RECENT_FRAMES
                     ? count_recent_copies(replay, lag_us, tolerance_us)
                     : 0;
    if (copies < FEWEST_COPIES)
        return false;
    int64_t until_us = record_of(replay, end)->time_us - SECOND_US;
    int64_t from_us = MAX(until_us - SECOND_US,
                          record_of(replay, oldest_kept(replay))->time_us + (int64_t)lag_us);
    double tried = 0;
    double by_chance = 0;
    for (uint64_t number = end;
         number > oldest_kept(replay) && record_of(replay, number)->time_us > from_us; number--) {
        if (record_of(replay, number)->time_us > until_us)
            continue;
        tried++;
        by_chance += fabs(lag_error_us(replay, number, lag_us, SAME_ID)) <= 2 * tolerance_us;
    }
    return tried >= RECENT_FRAMES && 4 * by_chance < tried &&
           copies >= 2 * RECENT_FRAMES * by_chance / tried + FEWEST_COPIES;
}

static void add_vote(Replay *replay, Vote vote)
{
    int agreeing = 0;
    double spread_us = 0;
    for (unsigned i = 0; i < MIN(replay->vote_count, VOTES); i++) {
        int64_t error_us = llabs(replay->votes[i].lag_us - vote.lag_us);
        if (error_us <= LOOSEST_US / 3 && replay->votes[i].digest != vote.digest) {
            agreeing++;
            spread_us += (double)error_us;
        }
    }
    replay->votes[replay->vote_count++ % VOTES] = vote;
    double tolerance_us = MAX(3 * spread_us / MAX(agreeing, 1), TIGHTEST_US);
    /* The more exactly they agree, the fewer it takes. */
    if (agreeing * log(USUAL_PERIOD_US / tolerance_us) < AGREEMENT_SURPRISE ||
        !is_borne_out(replay, (double)vote.lag_us, tolerance_us))
        return;
    replay->has_lag = true;
    replay->copied_us = record_of(replay, replay->count)->time_us;
    replay->lag_us = (double)vote.lag_us;
    replay->tolerance_us = tolerance_us;
}

/* Fills in the lags of the latest frame's earlier copies, and returns how many; 0 unless it is
 * rare. */
static int find_rare_copies(Replay *replay, int64_t lags_us[RARE_FRAMES])
{
    const Record *latest = record_of(replay, replay->count);
    int count = 0;
    uint64_t number = replay->count;
    for (int tried = 0; record_of(replay, number)->same_bucket > 0; tried++) {
        number -= record_of(replay, number)->same_bucket;
        if (number < oldest_kept(replay))
            break;
        const Record *earlier = record_of(replay, number);
        int64_t lag_us = latest->time_us - earlier->time_us;
        bool is_copy = earlier->digest == latest->digest;
        if (tried == MOST_STEPS || (is_copy && (count == RARE_FRAMES || lag_us < SHORTEST_LAG_US)))
            return 0;
        if (is_copy)
            lags_us[count++] = lag_us;
    }
    return count;
}

CopyVerdict replay_see(Replay *replay, const CanFrame *frame, int64_t now_us)
{
    *record_of(replay, ++replay->count) = (Record){now_us, frame->id, digest_of(frame), 0};
    if (now_us > replay->suspected_until_us)
        return (CopyVerdict){COPY_UNKNOWN, 0};
    update_index(replay);
    int64_t lags_us[RARE_FRAMES];
    int rare_copies = find_rare_copies(replay, lags_us);
    replay->has_lag &= now_us - replay->copied_us < PATIENCE_US;
    for (int i = 0; i < rare_copies && !replay->has_lag; i++)
        add_vote(replay, (Vote){lags_us[i], record_of(replay, replay->count)->digest});
    if (!replay->has_lag)
        return (CopyVerdict){COPY_UNKNOWN, 0};

    double error_us = lag_error_us(replay, replay->count, replay->lag_us, SAME_PAYLOAD);
    if (rare_copies > 0 && fabs(error_us) <= 2 * replay->tolerance_us) {
        const double gain = 0.1;
        replay->lag_us += gain * error_us;
        replay->copied_us = now_us;
        replay->suspected_until_us = now_us + PATIENCE_US;
    }
    bool is_copy =
        fabs(error_us) <= replay->tolerance_us && now_us - replay->copied_us < SHORTEST_LAG_US;
    return (CopyVerdict){is_copy ? COPY_YES : COPY_NO, (int64_t)replay->lag_us};
}

bool replay_has_lag(const Replay *replay)
{
    return replay->has_lag;
}

CopyVerdict replay_look_back(Replay *replay, uint64_t age)
{
    if (!replay->has_lag || replay->count - oldest_kept(replay) < age)
        return (CopyVerdict){COPY_UNKNOWN, 0};
    double error_us = lag_error_us(replay, replay->count - age, replay->lag_us, SAME_PAYLOAD);
    return (CopyVerdict){fabs(error_us) <= replay->tolerance_us ? COPY_YES : COPY_NO,
                         (int64_t)replay->lag_us};
}
