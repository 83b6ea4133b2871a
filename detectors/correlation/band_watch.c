#include "detectors/correlation/band_watch.h"

#include "detectors/correlation/window.h"

typedef struct {
    PairWindow short_window, long_window;
} Windows;

struct BandWatch {
    const Scale *scale;
    const IdTable *id_table;
    bool is_papers;
    int ticks;
    Windows *windows; /* by pair */
};

/* One window's r against one band. */
typedef struct {
    double score; /* 1 at the band's edge */
    double r, low, high;
    int samples;
} Excursion;

BandWatch *band_watch_new(const Scale *scale, const IdTable *id_table, bool is_papers)
{
    BandWatch *watch = g_new(BandWatch, 1);
    *watch = (BandWatch){scale, id_table, is_papers, .windows = g_new(Windows, scale->pairs->len)};
    for (guint i = 0; i < scale->pairs->len; i++) {
        Pair pair = g_array_index(scale->pairs, BandedPair, i).pair;
        pair_window_init(&watch->windows[i].short_window, pair, id_table, scale->short_samples,
                         scale->least_motion);
        pair_window_init(&watch->windows[i].long_window, pair, id_table, scale->long_samples,
                         scale->least_motion);
    }
    return watch;
}

void band_watch_free(BandWatch *watch)
{
    for (guint i = 0; i < watch->scale->pairs->len; i++) {
        pair_window_clear(&watch->windows[i].short_window);
        pair_window_clear(&watch->windows[i].long_window);
    }
    g_free(watch->windows);
    g_free(watch);
}

/* No r can pass an edge at 1 or -1, so a band that has one is measured from there. */
static Excursion excursion(double r, double low, double high, int samples)
{
    bool is_open = low <= -1 && high >= 1;
    double centre = high >= 1 ? 1 : low <= -1 ? -1 : (low + high) / 2;
    double reach = MAX(MAX(high - centre, centre - low), DBL_EPSILON);
    double score = isnan(r) || is_open ? 0 : fabs(r - centre) / reach;
    return (Excursion){score, r, low, high, samples};
}

static Excursion further(Excursion a, Excursion b)
{
    return b.score > a.score ? b : a;
}

/* The paper's rule: outside the wide band in either window, or the narrow band in both. */
static Excursion judge(const BandedPair *banded, Windows *windows, const Arrival *arrival)
{
    float x = (float)arrival_reference(arrival, banded->pair.x);
    float y = (float)arrival_reference(arrival, banded->pair.y);
    const Bands *bands[] = {&banded->short_bands, &banded->long_bands};
    PairWindow *window[] = {&windows->short_window, &windows->long_window};
    Excursion wide[WINDOWS_PER_SCALE];
    Excursion narrow[WINDOWS_PER_SCALE];
    for (int w = 0; w < WINDOWS_PER_SCALE; w++) {
        double r = pair_window_push(window[w], x, y);
        wide[w] = excursion(r, bands[w]->wide_low, bands[w]->wide_high, window[w]->length);
        narrow[w] = excursion(r, bands[w]->narrow_low, bands[w]->narrow_high, window[w]->length);
    }
    return further(further(wide[0], wide[1]), narrow[narrow[1].score < narrow[0].score]);
}

static SignalText r_text(double r)
{
    SignalText text;
    g_ascii_formatd(text.text, sizeof text.text, "%.4g", r);
    return text;
}

static void report(const BandWatch *watch, Pair pair, Excursion worst, Anomaly *anomaly)
{
    double window_us = (double)worst.samples * watch->scale->sample_ticks * TICK_STEP_US;
    anomaly_explain(
        anomaly, "In the last %s, %s and %s had a correlation of %s; it should be %s to %s",
        duration_text(window_us).text, signal_name(id_table_signal(watch->id_table, pair.x)).text,
        signal_name(id_table_signal(watch->id_table, pair.y)).text, r_text(worst.r).text,
        r_text(worst.low).text, r_text(worst.high).text);
}

double band_watch_tick(BandWatch *watch, const Arrival *arrival, Findings *findings)
{
    if (++watch->ticks < watch->scale->sample_ticks)
        return NAN;
    watch->ticks = 0;
    Excursion worst = {.score = -1, .r = NAN};
    Pair worst_pair = {0};
    for (guint i = 0; i < watch->scale->pairs->len; i++) {
        const BandedPair *banded = &g_array_index(watch->scale->pairs, BandedPair, i);
        Excursion latest = judge(banded, &watch->windows[i], arrival);
        if (!isnan(latest.r) && latest.score > worst.score) {
            worst = latest;
            worst_pair = banded->pair;
        }
    }
    Anomaly *anomaly =
        findings_observe(findings, watch->is_papers ? CHECK_PAPER_BANDS : CHECK_BANDS, 0,
                         watch->is_papers ? worst.score : MAX(worst.score - 1, 0));
    if (anomaly)
        report(watch, worst_pair, worst, anomaly);
    return worst.r;
}
