#include "detectors/cadence/extra_frames.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    /* A sender this fast gains nothing by adding a frame for news. */
    FAST_PERIOD_US = 30000,
    /* News is often sent a few times over. */
    NEWS_LASTS_US = 300000,
    QUICKEST_PACE_US = 8000,
    /* What one event changes: a signal or two, a counter and a checksum. */
    REPORTED_BYTES = 4,
};

static const double TAKEN_BACK = 1;
/* A button tapped takes back one byte, and a spike in a signal two. */
static const double EACH_FURTHER_BYTE = 0.3;
static const double NEEDLESS = 0.6;
/* A sensor between two readings makes a sender that reports each change flicker. */
static const double FLICKER = 0.15;
static const double NEWS = 0.004;
static const double CROWDED_PERIODS = 1.4;
static const double ON_BEAT_PERIODS = 0.05;
static const double DRAIN_PER_SECOND = 0.2;
/* Gaps that differ by less than this share are one pace. Half the period is no new pace: it is what
 * a second sender between the owner's frames looks like. */
static const double PACE_SPREAD = 0.2;
static const double SLOWEST_PACE_PERIODS = 0.42;

bool byte_is_taken_back(uint8_t before, uint8_t middle, uint8_t after)
{
    return 2 * abs(before - after) < MIN(abs(middle - before), abs(middle - after));
}

double extra_frames_least_limit(double period_us)
{
    return period_us <= FAST_PERIOD_US ? 0.9 * TAKEN_BACK : 1.5 * TAKEN_BACK;
}

static double weigh_taken_back(const uint8_t *before, const uint8_t *middle, const CanFrame *after,
                               const uint8_t *smooth, double period_us)
{
    double amount = 0;
    for (int i = 0; i < after->length; i++) {
        if (!smooth[i] || !byte_is_taken_back(before[i], middle[i], after->data[i]))
            continue;
        if (abs(middle[i] - before[i]) == 1 && period_us > FAST_PERIOD_US)
            amount += FLICKER;
        else
            amount += amount < TAKEN_BACK ? TAKEN_BACK : EACH_FURTHER_BYTE;
    }
    return amount;
}

/* `changes` is whether the frame differs from the one before. */
static double weigh_extra(ExtraFrames *extras, const CanFrame *frame, bool changes,
                          double period_us)
{
    bool insists = changes && !extras->last_was_unscheduled &&
                   memcmp(extras->extra_payload, frame->data, frame->length) == 0;
    memcpy(extras->extra_payload, frame->data, MAX_PAYLOAD_BYTES);
    bool is_news = frame->time_us - extras->changed_us < NEWS_LASTS_US && !insists;
    return is_news && period_us > FAST_PERIOD_US ? NEWS : NEEDLESS;
}

static bool keeps_quicker_pace(const ExtraFrames *extras, int64_t now_us, int64_t gap_us,
                               double period_us)
{
    return gap_us >= QUICKEST_PACE_US && (double)gap_us < SLOWEST_PACE_PERIODS * period_us &&
           (double)llabs(gap_us - extras->gaps_us[0]) < PACE_SPREAD * (double)gap_us &&
           now_us - extras->changed_us < NEWS_LASTS_US;
}

/* A full period after an unscheduled frame that had news. No second sender can make the owner do
 * that, though one can seem to: its frame and the owner's next add up to a period. */
static bool restarts_period(const ExtraFrames *extras, int64_t now_us, int64_t gap_us,
                            double period_us)
{
    double slack_us = ON_BEAT_PERIODS * period_us;
    double last_gap_us = (double)extras->gaps_us[0];
    return fabs((double)gap_us - period_us) < slack_us && last_gap_us > 3 * slack_us &&
           now_us - gap_us == extras->changed_us &&
           fabs(last_gap_us + (double)extras->gaps_us[1] - period_us) > slack_us;
}

static bool is_small_change(const uint8_t *last, const CanFrame *frame)
{
    int bytes = 0;
    for (int i = 0; i < frame->length; i++)
        bytes += last[i] != frame->data[i];
    return bytes <= REPORTED_BYTES;
}

double extra_frames_weigh(ExtraFrames *extras, const CanFrame *frame, Timing timing, int64_t gap_us,
                          double period_us, const uint8_t *smooth)
{
    uint8_t *before = extras->payloads[extras->frames % 2];
    const uint8_t *last = extras->payloads[++extras->frames % 2];
    bool is_extra = timing == TIMING_EXTRA;
    double taken_back = is_extra || extras->last_was_unscheduled
                            ? weigh_taken_back(before, last, frame, smooth, period_us)
                            : 0;
    /* Unless three frames came in about one period, there may have been no extra one. */
    if ((double)(gap_us + extras->gaps_us[0]) > CROWDED_PERIODS * period_us)
        taken_back /= 2;
    bool changes = memcmp(last, frame->data, frame->length) != 0;
    if (extras->last_was_unscheduled && period_us > FAST_PERIOD_US)
        extras->sends_on_change |= restarts_period(extras, frame->time_us, gap_us, period_us);
    /* A payload sent over and over, with the owner's showing through once. */
    bool resumes = taken_back > 0 && (extras->recent_changes & 2) == 0 &&
                   memcmp(before, frame->data, frame->length) == 0;
    bool is_report = extras->sends_on_change && changes && is_small_change(last, frame);
    if (changes)
        extras->changed_us = frame->time_us;
    memcpy(before, frame->data, MAX_PAYLOAD_BYTES);

    double extra = is_extra ? weigh_extra(extras, frame, changes, period_us) : 0;
    double amount = is_report ? NEWS * is_extra : MAX(taken_back, extra);
    if (amount > 0 && !resumes && keeps_quicker_pace(extras, frame->time_us, gap_us, period_us))
        amount = 0;

    extras->last_was_unscheduled = timing != TIMING_ON_TIME;
    extras->recent_changes = extras->recent_changes << 1 | changes;
    extras->gaps_us[1] = extras->gaps_us[0];
    extras->gaps_us[0] = gap_us;
    return amount;
}

double extra_frames_add(ExtraFrames *extras, int64_t now_us, double amount)
{
    return leaky_add(&extras->count, now_us, DRAIN_PER_SECOND, amount);
}
