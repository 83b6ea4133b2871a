#include "engine/learning/id_periods.h"

#include "models/quantile.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>

enum {
    /* A period is measured over runs this long, which averages out coarse timestamps. */
    RUN_GAPS = 8,
    RUN_TIME_ERRORS = 25,
    FEWEST_GAPS = 3,
    FEWEST_HEARTBEAT_GAPS = 50,
    /* Below this, coarse timestamps give any sender a longest gap. */
    QUICKEST_HEARTBEAT_US = 45000,
    /* Gaps of up to so many periods show whether frames were lost. */
    MOST_LOST_PERIODS = 4,
    /* Frames closer than this are likelier to be the parts of a message. */
    QUICKEST_LOSSY_US = 4000,
};

/* An ID is periodic if this share of its runs is within RUN_SPREAD of their median. Of a Poisson
 * sender's runs, about a quarter are. */
static const double PERIODIC_SHARE = 0.6;
static const double RUN_SPREAD = 0.1;
static const double STEADY_RUN_SPREAD = 0.04;
static const double JITTER_QUANTILE = 0.75;
static const double LONG_GAP_QUANTILE = 0.998;
static const double HEARTBEAT_QUANTILE = 0.97;
static const double HEARTBEAT_SHARE = 0.15;
/* Through a lossy logger, at least the first share of gaps are one period, and as many are a few.
 * Of the short ones, the second share are within that spread of a whole number. */
static const double LOSSY_SHARE = 0.12, WHOLE_SHARE = 0.85, WHOLE_SPREAD = 0.2;

typedef struct {
    KnownId known;
    GArray *gaps_us;
    GArray *lengths;
    size_t segment;
    int64_t last_us;
} Count;

static void count_free(Count *count)
{
    g_array_unref(count->gaps_us);
    g_array_unref(count->lengths);
    g_free(count);
}

static void count_frame(GHashTable *by_id, GPtrArray *counts, const CanFrame *frame, size_t segment)
{
    Count *count = g_hash_table_lookup(by_id, &frame->id);
    if (!count) {
        count = g_new0(Count, 1);
        *count = (Count){{.id = frame->id}, doubles_new(), doubles_new(), SIZE_MAX, 0};
        g_hash_table_insert(by_id, &count->known.id, count);
        g_ptr_array_add(counts, count);
    }
    if (!(frame->flags & FRAME_REMOTE))
        doubles_add(count->lengths, frame->length);
    if (!frame_is_unprompted(frame))
        return;
    count->known.frames++;
    if (count->segment == segment)
        doubles_add(count->gaps_us, (double)(frame->time_us - count->last_us));
    count->segment = segment;
    count->last_us = frame->time_us;
}

/* The mean gap of each run of gaps. */
static GArray *run_means(const GArray *gaps_us, double time_error_us)
{
    double mean_gap_us = gsl_stats_mean(&g_array_index(gaps_us, double, 0), 1, gaps_us->len);
    guint run = 1;
    while ((run < RUN_GAPS || run * mean_gap_us < RUN_TIME_ERRORS * time_error_us) &&
           run * 8 <= gaps_us->len)
        run *= 2;
    GArray *means = doubles_new();
    double sum = 0;
    for (guint i = 0; i < gaps_us->len; i++) {
        sum += doubles_at(gaps_us, i) - (i >= run ? doubles_at(gaps_us, i - run) : 0);
        if (i + 1 >= run)
            doubles_add(means, sum / run);
    }
    return means;
}

/* The share of `values` within `spread` of `centre`, and their mean. */
static double share_near(const GArray *values, double centre, double spread, double *mean)
{
    double sum = 0;
    double count = 0;
    for (guint i = 0; i < values->len; i++) {
        if (fabs(doubles_at(values, i) - centre) <= spread * centre) {
            sum += doubles_at(values, i);
            count++;
        }
    }
    *mean = count > 0 ? sum / count : centre;
    return count / values->len;
}

/* A sender that reports every change, and sends on a timer when there is none, has a longest gap
 * that is also a common one. Returns it, or 0. */
static double heartbeat_of(GArray *gaps_us, double time_error_us)
{
    double longest_us = quantile_of(gaps_us, HEARTBEAT_QUANTILE);
    double share = share_near(gaps_us, longest_us, STEADY_RUN_SPREAD, &longest_us);
    return gaps_us->len >= FEWEST_HEARTBEAT_GAPS &&
                   longest_us >= QUICKEST_HEARTBEAT_US + RUN_GAPS * time_error_us / 2 &&
                   share >= HEARTBEAT_SHARE
               ? longest_us
               : 0;
}

static double period_of(const GArray *gaps_us, double time_error_us)
{
    g_autoptr(GArray) means = run_means(gaps_us, time_error_us);
    double median = quantile_of(means, 0.5);
    double period_us = 0;
    /* The narrow band, where it holds most runs, leaves out those with a lost or extra frame. */
    if (share_near(means, median, STEADY_RUN_SPREAD, &period_us) >= PERIODIC_SHARE)
        return period_us;
    g_autoptr(GArray) gaps = g_array_copy((GArray *)gaps_us);
    period_us = heartbeat_of(gaps, time_error_us);
    if (period_us > 0 || share_near(means, median, RUN_SPREAD, &period_us) >= PERIODIC_SHARE)
        return period_us;

    /* A sender with frequent event frames spoils its runs, but most single gaps still agree. */
    median = quantile_of(gaps, 0.5);
    return share_near(gaps, median, STEADY_RUN_SPREAD, &period_us) >= PERIODIC_SHARE ? period_us
                                                                                     : 0;
}

/* Where a logger loses many frames, the gaps are still whole numbers of periods. Returns the
 * period, or 0. */
static double lossy_period_of(GArray *gaps_us, double time_error_us)
{
    double period_us = 0;
    share_near(gaps_us, quantile_of(gaps_us, LOSSY_SHARE), WHOLE_SPREAD, &period_us);
    if (gaps_us->len < FEWEST_HEARTBEAT_GAPS || period_us < MAX(QUICKEST_LOSSY_US, time_error_us))
        return 0;
    double short_gaps = 0, single = 0, multiple = 0, sum_us = 0, periods = 0;
    for (guint i = 0; i < gaps_us->len; i++) {
        double ratio = doubles_at(gaps_us, i) / period_us;
        double whole = MAX(round(ratio), 1);
        short_gaps += whole <= MOST_LOST_PERIODS;
        if (whole > MOST_LOST_PERIODS || fabs(ratio - whole) > WHOLE_SPREAD)
            continue;
        ++*(whole == 1 ? &single : &multiple);
        sum_us += doubles_at(gaps_us, i);
        periods += whole;
    }
    return MIN(single, multiple) >= LOSSY_SHARE * gaps_us->len &&
                   single + multiple >= WHOLE_SHARE * short_gaps
               ? sum_us / periods
               : 0;
}

/* Frames sent on events shorten gaps, so the longer gaps alone may give the truer figure. */
static double jitter_of(const GArray *gaps_us, double period_us)
{
    g_autoptr(GArray) all = doubles_new();
    g_autoptr(GArray) longer = doubles_new();
    for (guint i = 0; i < gaps_us->len; i++) {
        double excess_us = doubles_at(gaps_us, i) - period_us;
        doubles_add(all, fabs(excess_us));
        if (excess_us >= 0)
            doubles_add(longer, excess_us);
    }
    double jitter_us = quantile_of(all, JITTER_QUANTILE);
    return jitter_us > period_us / 4 ? fmin(jitter_us, quantile_of(longer, JITTER_QUANTILE))
                                     : jitter_us;
}

static KnownId summarise(Count *count, double time_error_us)
{
    KnownId known = count->known;
    known.length = (int)quantile_of(count->lengths, 0.5);
    double period_us =
        count->gaps_us->len >= FEWEST_GAPS ? period_of(count->gaps_us, time_error_us) : 0;
    /* One pause is no habit, so the longest gaps are left out. This reorders them. */
    if (count->gaps_us->len >= FEWEST_GAPS * FEWEST_GAPS)
        known.long_gap_us = fmin(
            quantile_of(count->gaps_us, fmin(LONG_GAP_QUANTILE, 1 - 2.0 / count->gaps_us->len)),
            LONGEST_PERIOD_US);
    if (period_us == 0 && count->gaps_us->len > 0) {
        period_us = lossy_period_of(count->gaps_us, time_error_us);
        /* A lost frame is no jitter. */
        for (guint i = 0; period_us > 0 && i < count->gaps_us->len; i++)
            g_array_index(count->gaps_us, double, i) =
                period_us + remainder(doubles_at(count->gaps_us, i), period_us);
    }
    if (period_us < SHORTEST_PERIOD_US || period_us > LONGEST_PERIOD_US)
        return known;

    known.period_us = round(period_us);
    known.jitter_us = fmin(round(jitter_of(count->gaps_us, period_us)), known.period_us);
    return known;
}

static int by_ascending_id(const void *left, const void *right)
{
    CanId a = (*(Count *const *)left)->known.id;
    CanId b = (*(Count *const *)right)->known.id;
    return (a > b) - (a < b);
}

static int by_descending_frames(const void *left, const void *right)
{
    int64_t a = (*(Count *const *)left)->known.frames;
    int64_t b = (*(Count *const *)right)->known.frames;
    return (a < b) - (a > b);
}

void id_periods_measure(const Segment *segments, size_t segment_count, int64_t time_error_us,
                        IdTable *id_table)
{
    g_autoptr(GHashTable) by_id = g_hash_table_new(g_int_hash, g_int_equal);
    g_autoptr(GPtrArray) counts = g_ptr_array_new_with_free_func((GDestroyNotify)count_free);
    *id_table = (IdTable){.ids = g_array_new(FALSE, TRUE, sizeof(KnownId))};
    for (size_t s = 0; s < segment_count; s++) {
        const CanFrame *frames = segments[s].frames;
        for (size_t i = 0; i < segments[s].count; i++)
            count_frame(by_id, counts, &frames[i], s);
        id_table->seconds +=
            (double)(frames[segments[s].count - 1].time_us - frames[0].time_us) / SECOND_US;
    }

    g_ptr_array_sort(counts, by_descending_frames);
    g_ptr_array_set_size(counts, (int)MIN(counts->len, MAX_KNOWN_IDS));
    g_ptr_array_sort(counts, by_ascending_id);
    for (guint i = 0; i < counts->len; i++) {
        KnownId known = summarise(counts->pdata[i], (double)time_error_us);
        g_array_append_val(id_table->ids, known);
    }
}
