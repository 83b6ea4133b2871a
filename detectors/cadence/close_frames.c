#include "detectors/cadence/close_frames.h"

#include "can/payload.h"

enum {
    RUN_FRAMES = 12,
    /* No sender changes its mind within this. */
    FLEETING_US = 8000,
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

static void count_close(CloseFrames *close, const Arrival *arrival, uint64_t change, int64_t gap_us,
                        Findings *findings)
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
    /* Every transport protocol numbers the parts of a long message in the first byte. */
    if (arrival->frame->data[0] == close->first_byte + 1)
        findings_count(findings, CHECK_PARTS, slot, NULL);
    if (5 * llabs(gap_us - close->gap_us) < gap_us)
        findings_count(findings, CHECK_EVEN, slot, NULL);

    bool is_first = close->close_gap_us == 0;
    close->close_gap_us += ((float)gap_us + 1 - close->close_gap_us) / (is_first ? 1.0F : 2.0F);
    close->close_bits += ((float)bit_count(change) - close->close_bits) / (is_first ? 1.0F : 2.0F);
}

/* The frame before the latest was close to one of its neighbours. */
static void count_middle(CloseFrames *close, int slot, uint64_t change, int64_t gap_us,
                         Findings *findings)
{
    uint64_t undone = close->change & change;
    uint64_t left = close->change ^ change;
    Facts facts = {.duration_us = MIN(gap_us, close->gap_us),
                   .detail = ", and one of the two takes back what the other said"};
    bool is_on_grid = is_usual_gap(close, close->gap_us + gap_us);
    if (undone & still_bits(close) ||
        2 * bit_count(left) < MIN(bit_count(close->change), bit_count(change))) {
        findings_count(findings, CHECK_UNDONE, slot, &facts);
        if (facts.duration_us < FLEETING_US)
            findings_count(findings, CHECK_FLEETING, slot, &facts);
        facts.detail = ", and the next frame on its schedule takes back what it said";
        if (is_on_grid)
            findings_count(findings, CHECK_OVERRULED, slot, &facts);
        facts.detail = ", and two payloads take turns";
        if (close->payload == close->undone_payload || undone == close->undone_bits)
            findings_count(findings, CHECK_INSISTS, slot, &facts);
        close->undone_payload = close->payload;
        close->undone_bits = undone;
    } else if (close->was_close && close->change & still_bits(close)) {
        findings_count(findings, CHECK_NEWS, slot, NULL);
    }
    if (is_on_grid)
        findings_count(findings, CHECK_ON_GRID, slot, NULL);
    else if (close->was_close && is_usual_gap(close, gap_us))
        findings_count(findings, CHECK_RESTARTS, slot, NULL);
}

bool close_frames_see(CloseFrames *close, const Arrival *arrival, int64_t gap_us,
                      Findings *findings)
{
    uint64_t payload = payload_folded(arrival->frame);
    uint64_t change = payload ^ close->payload;
    bool is_close = (double)gap_us < CLOSE_GAPS * close->usual_gap_us;
    if (is_close)
        count_close(close, arrival, change, gap_us, findings);
    if (is_close || close->was_close)
        count_middle(close, arrival->slot, change, gap_us, findings);
    else if ((double)gap_us < (2 - CLOSE_GAPS) * close->usual_gap_us)
        learn(close, change);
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
    gauges[GAUGE_LAST_GAP] = (float)close->gap_us / usual_us;
    gauges[GAUGE_PACE] = 1 + close->pace / usual_us;
    gauges[GAUGE_IN_STEP] = 1 + close->in_step;
    gauges[GAUGE_USUAL_BITS] = close->usual_bits;
    gauges[GAUGE_COUNTER_BITS] = (float)bit_count(counter_bits(close));
}
