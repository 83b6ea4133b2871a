#include "detectors/cadence/extra_frames.h"

#include "base/lanes.h"
#include "can/payload.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    /* A sender this fast gains nothing by adding a frame for news. */
    FAST_PERIOD_US = 30000,
    /* News is often sent a few times over. */
    NEWS_LASTS_US = 300000,
    /* It takes this many to see how the bytes usually move. */
    WARM_UP_FRAMES = 32,
    /* What stood for longer than this before it was taken back may have been true. */
    BRIEF_US = 60000,
    /* Slower IDs than this mostly report states, and add frames as they please. */
    SLOW_PERIOD_US = 100000,
    /* More bits than a counter and a checksum change. */
    OTHER_PAYLOAD_BITS = 12,
};

/* What is left of evidence that has a common benign cause. */
static const double WEAK = 0.3;

/* The short way round, since the low byte of a signal wraps. */
static int byte_step(uint8_t from, uint8_t to)
{
    return abs((int8_t)(to - from));
}

bool byte_is_taken_back(uint8_t before, uint8_t middle, uint8_t after)
{
    return 2 * byte_step(before, after) < MIN(byte_step(before, middle), byte_step(middle, after));
}

/* What the middle one of three frames did, in bytes. */
typedef struct {
    double taken_back; /* jumped, and came back */
    double outlying;   /* and jumped far further than of late */
    bool stirs;        /* the last frame changes a byte that had been still */
} Jumps;

/* As byte_step(). */
static Lanes lanes_step(Lanes from, Lanes to)
{
    Lanes up = (to - from) & 0xFF;
    return lanes_pick(up > 128, 256 - up, up);
}

static Jumps measure_jumps(ExtraFrames *extras, const uint8_t *before, const uint8_t *middle,
                           const CanFrame *after, const uint8_t *kinds)
{
    Jumps jumps = {0};
    int16_t is_warm = extras->frames > WARM_UP_FRAMES ? -1 : 0;
    int16_t growth = extras->frames % 8 == 0 ? 1 : 0;
    for (int i = 0; i < after->length; i += (int)sizeof(PackedLanes)) {
        int word = i / (int)sizeof(PackedLanes);
        uint64_t bytes = payload_word(middle, word);
        if (!((payload_word(before, word) ^ bytes) | (payload_word(after->data, word) ^ bytes) |
              payload_word(extras->usual_steps, word) | payload_word(extras->jumped, word)))
            continue; /* they have long been still */
        Lanes is_sent = (Lanes){0, 1, 2, 3, 4, 5, 6, 7} < (int16_t)(after->length - i);
        Lanes first = lanes_load(before + i);
        Lanes second = lanes_load(middle + i);
        Lanes third = lanes_load(after->data + i);
        Lanes kind = lanes_load(kinds + i);
        Lanes usual = lanes_load(extras->usual_steps + i);
        Lanes step = lanes_step(first, second);
        Lanes twice_left = 2 * lanes_step(first, third);
        Lanes is_back = is_sent & (kind == (int16_t)BYTE_SMOOTH) & (twice_left < step) &
                        (twice_left < lanes_step(second, third));
        Lanes is_far = is_back & (step > 2 * usual);
        Lanes breaks_count = is_sent & (kind == (int16_t)BYTE_COUNTING) &
                             (third == ((first + 1) & 0xFF)) & (step > 2);
        if (lanes_count(is_back | breaks_count) > 0) {
            int by_counts = 2 * lanes_count(breaks_count);
            jumps.taken_back += lanes_count(is_back & (step > 1)) + by_counts;
            /* A step of 1 is a sensor between two readings as often as not. */
            jumps.outlying += lanes_count(is_far & (step > 1)) + by_counts +
                              WEAK * lanes_count(is_far & (step == 1));
        }
        jumps.stirs |= lanes_count(is_sent & (usual == 0) & (step == 0) & (third != second)) > 0;

        /* Neither a jump nor the step back from it is the byte's own. */
        Lanes is_jump = is_far | breaks_count;
        Lanes is_foreign = (is_jump | (lanes_load(extras->jumped + i) != 0)) & is_warm;
        Lanes faded = usual * 7 >> 3;
        lanes_store(extras->jumped + i, is_sent, is_jump);
        lanes_store(extras->usual_steps + i, is_sent,
                    lanes_pick(is_foreign, usual + ((usual < 128) & growth),
                               lanes_pick(step > faded, step, faded)));
    }
    return jumps;
}

/* A sender's own fast mode has even gaps. Half the period is none: it is what a second sender
 * between the owner's frames looks like. */
static bool keeps_quicker_pace(const ExtraFrames *extras, int64_t gap_us, double period_us)
{
    return 4 * gap_us >= FAST_PERIOD_US && 2.4 * (double)gap_us < period_us &&
           5 * llabs(gap_us - extras->last_gap_us) < gap_us;
}

/* Whether the last frame brought news off the schedule, and this one repeats it a whole period
 * later. Only the owner can restart its own timer. */
static bool restarts_timer(const ExtraFrames *extras, const uint8_t *before, const uint8_t *last,
                           const CanFrame *frame, int64_t gap_us, double period_us)
{
    bool is_on_old_grid =
        10 * fabs((double)(extras->last_gap_us + extras->earlier_gap_us) - period_us) < period_us;
    return period_us > FAST_PERIOD_US && extras->last_was_unscheduled &&
           extras->changed_us < frame->time_us &&
           10 * fabs((double)gap_us - period_us) < period_us &&
           10 * (double)extras->last_gap_us > period_us && !is_on_old_grid &&
           !payloads_equal(before, last, frame->length);
}

/* An extra frame that nothing takes back. After an early frame, the one that is too many is the
 * owner's, and the early one is the suspect. */
static double weigh_extra(ExtraFrames *extras, const uint8_t *before, const uint8_t *last,
                          const CanFrame *frame, int64_t gap_us, double period_us)
{
    bool changes = extras->changed_us == frame->time_us;
    const uint8_t *suspect = extras->last_was_unscheduled ? last : frame->data;
    bool insists = changes && payloads_equal(extras->extra_payload, suspect, frame->length) &&
                   (suspect != last || !payloads_equal(before, last, frame->length));
    memcpy(extras->extra_payload, suspect, MAX_PAYLOAD_BYTES);
    if (keeps_quicker_pace(extras, gap_us, period_us))
        return 0;
    double quickness = MIN(SLOW_PERIOD_US / period_us, 1);
    if (period_us > FAST_PERIOD_US && frame->time_us - extras->changed_us < NEWS_LASTS_US &&
        !insists)
        return frame->time_us - extras->stirred_us < NEWS_LASTS_US ? 0 : WEAK * quickness;
    return changes ? quickness : quickness * quickness;
}

/* The two payloads before a frame, and what may be odd about it. */
typedef struct {
    const uint8_t *before, *last;
    Timing timing;
    Jumps jumps;
    bool alternates;
} Oddity;

static Unexplained explain(ExtraFrames *extras, const CanFrame *frame, Oddity *odd, int64_t gap_us,
                           double period_us)
{
    const uint8_t *before = odd->before;
    const uint8_t *last = odd->last;
    Jumps jumps = odd->jumps;
    bool repeats =
        jumps.taken_back > 0 && payloads_equal(extras->spike_payload, last, frame->length);
    /* A flag may blink while its sender is in a fast mode. */
    double bytes = repeats ? jumps.taken_back
                           : MAX(jumps.outlying - keeps_quicker_pace(extras, gap_us, period_us), 0);
    extras->reports_changes |= restarts_timer(extras, before, last, frame, gap_us, period_us);
    if (extras->reports_changes) {
        bytes = MAX(bytes - 1, 0);
        odd->timing = extras->changed_us == frame->time_us ? TIMING_ON_TIME : odd->timing;
    }
    double brevity = MIN(BRIEF_US / (double)MAX(gap_us, 1), 1);

    Unexplained unexplained = {.takes_back = bytes > 0};
    /* Unless three frames came in about one period, none was extra. */
    if ((odd->timing == TIMING_EXTRA || extras->last_was_unscheduled) &&
        (double)(gap_us + extras->last_gap_us) < 1.4 * period_us)
        unexplained.extra = sqrt(bytes) * brevity;
    if (odd->timing == TIMING_EXTRA)
        unexplained.extra += weigh_extra(extras, before, last, frame, gap_us, period_us);
    /* One event must not be enough, on an ID that may send on events. */
    if (period_us > FAST_PERIOD_US)
        unexplained.extra = MIN(unexplained.extra, sqrt(SLOW_PERIOD_US / period_us));

    /* Erratic bytes show nothing, unless the very same ones keep coming between others. */
    if (extras->frames > WARM_UP_FRAMES)
        unexplained.spike =
            brevity * MAX(MAX(bytes - 1, 0) + (repeats ? MIN(bytes, 2) : 0), odd->alternates / 2.0);

    if (jumps.taken_back > 0 && (jumps.outlying > 0 || !extras->last_took_back))
        memcpy(extras->spike_payload, last, MAX_PAYLOAD_BYTES);
    return unexplained;
}

Unexplained extra_frames_see(ExtraFrames *extras, const CanFrame *frame, Timing timing,
                             int64_t gap_us, double period_us, const uint8_t *kinds)
{
    uint8_t *before = extras->payloads[extras->frames % 2];
    const uint8_t *last = extras->payloads[++extras->frames % 2];
    Oddity odd = {before, last, .timing = timing};
    if (!payloads_equal(last, frame->data, frame->length)) {
        extras->changed_us = frame->time_us;
        odd.alternates = payloads_equal(before, frame->data, frame->length) &&
                         payload_distance(last, frame->data, frame->length) >= OTHER_PAYLOAD_BITS;
    }
    if (extras->frames > 2)
        odd.jumps = measure_jumps(extras, before, last, frame, kinds);
    if (odd.jumps.stirs)
        extras->stirred_us = frame->time_us;
    bool is_plain = timing == TIMING_ON_TIME && !extras->last_was_unscheduled && !odd.alternates &&
                    odd.jumps.taken_back + odd.jumps.outlying == 0;
    Unexplained unexplained =
        is_plain ? (Unexplained){0} : explain(extras, frame, &odd, gap_us, period_us);

    memcpy(before, frame->data, MAX_PAYLOAD_BYTES);
    extras->last_was_unscheduled = odd.timing != TIMING_ON_TIME;
    extras->earlier_gap_us = extras->last_gap_us;
    extras->last_gap_us = gap_us;
    extras->last_took_back = odd.jumps.taken_back > 0;
    return unexplained;
}
