#include "detectors/cadence/close_frames.h"

#include "can/payload.h"

enum {
    RUN_FRAMES = 12,
    /* No sender changes its mind within this. */
    FLEETING_US = 8000,
    /* News is often sent a few times over. */
    NEWS_LASTS_US = 300000,
};

/* Shares of the usual gap. */
static const double CLOSE_GAPS = 0.7, ON_TIME_GAPS = 0.12;
static const float GAIN = 0.125F;

static void follow(float *mean, double value)
{
    *mean += ((float)value - *mean) * GAIN;
}

static void learn(CloseFrames *close, uint64_t change)
{
    if (close->in_step_frames++ % RUN_FRAMES == 0) {
        close->moving[1] = close->moving[0];
        close->toggling[1] = close->toggling[0];
        close->moving[0] = close->toggling[0] = change;
    }
    close->moving[0] |= change;
    close->toggling[0] &= change;
    follow(&close->usual_bits, bit_count(change));
}

/* The lowest bits of its counters. */
static uint64_t counter_bits(const CloseFrames *close)
{
    return close->toggling[0] & close->toggling[1];
}

static uint64_t still_bits(const CloseFrames *close)
{
    return ~(close->moving[0] | close->moving[1]);
}

static bool is_usual_gap(const CloseFrames *close, int64_t gap_us)
{
    return fabs((double)gap_us - close->usual_gap_us) < ON_TIME_GAPS * close->usual_gap_us;
}

/* Every transport protocol numbers the parts of a long message in the first byte. */
static bool is_part(const CloseFrames *close, const CanFrame *frame)
{
    return frame->data[0] == close->first_byte + 1;
}

/* A sender's own fast mode has even gaps. Half the period is none: it is what a second sender
 * between the owner's frames looks like. */
static bool has_quickened(const CloseFrames *close, int64_t gap_us)
{
    return gap_us >= FLEETING_US && 2.4 * (double)gap_us < close->usual_gap_us &&
           5 * llabs(gap_us - close->gap_us) < gap_us;
}

G_NO_INLINE static void count_close(CloseFrames *close, const Arrival *arrival, uint64_t change,
                                    int64_t gap_us, Findings *findings)
{
    int slot = arrival->slot;
    uint64_t counter = counter_bits(close);
    findings_count(findings, CHECK_CLOSE, slot, NULL);
    if (!change)
        findings_count(findings, CHECK_COPIES, slot, NULL);
    if (counter & ~change)
        findings_count(
            findings, CHECK_EDITS, slot,
            &(Facts){.duration_us = gap_us,
                     .detail = change ? ", as an edited copy of it" : ", as a copy of it"});
    else if (counter)
        findings_count(findings, CHECK_COUNTS_ON, slot, NULL);
    if (is_part(close, arrival->frame))
        findings_count(findings, CHECK_PARTS, slot, NULL);
    if (has_quickened(close, gap_us))
        findings_count(findings, CHECK_QUICKENS, slot, NULL);

    bool is_first = close->close_gap_us == 0;
    close->close_gap_us += ((float)gap_us + 1 - close->close_gap_us) / (is_first ? 1.0F : 2.0F);
    close->close_bits += ((float)bit_count(change) - close->close_bits) / (is_first ? 1.0F : 2.0F);
}

/* Whether the frame that has been undone came a period after the last that was, with its payload.
 * It is then the owner's, amid another sender's. */
static bool recurs(CloseFrames *close, int64_t middle_us)
{
    int64_t since_us = middle_us - close->undone.time_us;
    if (close->payload != close->undone.payload && (double)since_us < close->usual_gap_us)
        return false;
    bool is_due = close->payload == close->undone.payload && is_usual_gap(close, since_us);
    close->undone.payload = close->payload;
    close->undone.time_us = middle_us;
    return is_due;
}

/* The frame before the latest was close to one of its neighbours. Returns whether the latest takes
 * it back as no sender takes back its own: at once, or only when its schedule next says to send. */
G_NO_INLINE static bool count_middle(CloseFrames *close, const Arrival *arrival, uint64_t change,
                                     int64_t gap_us, Findings *findings)
{
    int slot = arrival->slot;
    bool is_on_grid = is_usual_gap(close, close->gap_us + gap_us);
    bool restarts = !is_on_grid && close->was_close && is_usual_gap(close, gap_us);
    bool is_news = close->was_close && !close->has_undone && close->change & still_bits(close);
    if (is_on_grid || restarts)
        findings_count(findings, is_on_grid ? CHECK_ON_GRID : CHECK_RESTARTS, slot, NULL);
    close->has_undone =
        !is_part(close, arrival->frame) &&
        (close->change & change & still_bits(close) ||
         2 * bit_count(close->change ^ change) < MIN(bit_count(close->change), bit_count(change)));
    if (!close->has_undone) {
        close->reports += is_news;
        close->restarts_timer |= restarts && close->change;
        if (is_news)
            findings_count(findings, CHECK_NEWS, slot, NULL);
        return false;
    }

    Facts facts = {.duration_us = MIN(gap_us, close->gap_us),
                   .detail = ", and one of the two takes back what the other said"};
    bool is_fleeting = facts.duration_us < FLEETING_US;
    bool is_overruled =
        !close->restarts_timer && (recurs(close, arrival->frame->time_us - gap_us) || is_on_grid);
    findings_count(findings, CHECK_UNDONE, slot, &facts);
    if (is_fleeting)
        findings_count(findings, CHECK_FLEETING, slot, &facts);
    facts.detail = ", and the next frame on its schedule takes back what it said";
    if (is_overruled)
        findings_count(findings, CHECK_OVERRULED, slot, &facts);
    return is_fleeting || is_overruled;
}

/* The latest frame if it is extra, or else the one before it if its excuse has proved false. */
static void count_needless(CloseFrames *close, const Arrival *arrival, int64_t gap_us,
                           bool is_extra, bool refutes, Findings *findings)
{
    int64_t now_us = arrival->frame->time_us;
    if (refutes)
        close->news_us = now_us - NEWS_LASTS_US;
    bool has_excuse =
        !refutes && (now_us - close->news_us < NEWS_LASTS_US || has_quickened(close, gap_us));
    is_extra = is_extra && !is_part(close, arrival->frame);
    if (is_extra ? !has_excuse : refutes && close->was_excused) {
        Facts facts = {.duration_us = is_extra ? gap_us : close->gap_us,
                       .detail = ", with no news that lasted"};
        findings_count(findings, CHECK_NEEDLESS, arrival->slot, &facts);
        facts.detail = ", with nothing changed";
        if (now_us - close->changed_us > NEWS_LASTS_US)
            findings_count(findings, CHECK_STALE, arrival->slot, &facts);
    }
    close->was_excused = is_extra && has_excuse;
}

void close_frames_start(CloseFrames *close, const CanFrame *first)
{
    close->payload = payload_folded(first);
    close->changed_us = close->news_us = close->undone.time_us = first->time_us;
}

bool close_frames_see(CloseFrames *close, const Arrival *arrival, int64_t gap_us, bool is_extra,
                      Findings *findings)
{
    uint64_t payload = payload_folded(arrival->frame);
    uint64_t change = payload ^ close->payload;
    bool is_close = (double)(gap_us + (is_extra ? 0 : arrival->time_error_us)) <
                    CLOSE_GAPS * close->usual_gap_us;
    if (change)
        close->changed_us = arrival->frame->time_us;
    if (close->restarts_timer ? change : change & still_bits(close))
        close->news_us = arrival->frame->time_us;
    if (is_close)
        count_close(close, arrival, change, gap_us, findings);
    if (is_close || close->was_close) {
        bool refutes = count_middle(close, arrival, change, gap_us, findings);
        count_needless(close, arrival, gap_us, is_extra, refutes, findings);
    } else {
        close->was_excused = close->has_undone = false;
        if ((double)gap_us < (2 - CLOSE_GAPS) * close->usual_gap_us)
            learn(close, change);
    }
    follow(&close->pace, (double)gap_us - close->usual_gap_us);
    follow(&close->in_step, is_usual_gap(close, gap_us) - 1);

    close->payload = payload;
    close->change = change;
    close->gap_us = gap_us;
    close->first_byte = arrival->frame->data[0];
    return close->was_close = is_close;
}

void close_frames_read_gauges(const CloseFrames *close, float *gauges)
{
    float usual_us = (float)close->usual_gap_us;
    if (close->close_gap_us > 0) {
        gauges[GAUGE_CLOSE_GAP_MS] = close->close_gap_us / MILLISECOND_US;
        gauges[GAUGE_CLOSE_GAP] = close->close_gap_us / usual_us;
        gauges[GAUGE_CLOSE_BITS] = close->close_bits / (close->usual_bits + 1);
    }
    gauges[GAUGE_EARLIER_REPORTS] = (float)close->reports;
    gauges[GAUGE_LAST_GAP] = (float)close->gap_us / usual_us;
    gauges[GAUGE_PACE] = 1 + close->pace / usual_us;
    gauges[GAUGE_IN_STEP] = 1 + close->in_step;
    gauges[GAUGE_USUAL_BITS] = close->usual_bits;
    gauges[GAUGE_COUNTER_BITS] = (float)bit_count(counter_bits(close));
}
