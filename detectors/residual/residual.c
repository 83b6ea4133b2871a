/* Stateful residuals of a ratio of means (Maliha and Bhattacharjee 2024). An attack spreads a
 * window's delays, which lowers their harmonic mean against their arithmetic mean. What falls
 * outside a safe margin is summed over the latest windows, and that sum, the RUC, has limits. */
#include "detectors/residual/settings.h"
#include "detectors/residual/training.h"
#include "detectors/residual/window.h"

enum {
    METRIC_RUC,
    METRIC_RATIO,
    METRIC_COUNT,
};

static const Metric METRICS[METRIC_COUNT + 1] = {
    [METRIC_RUC] = {"ruc", "Sum of the latest windows' ratios' distances outside the safe margin"},
    [METRIC_RATIO] = {"ratio", "Harmonic over arithmetic mean of the latest window's delays"},
};

static const char *const SAMPLE_TEXTS[SAMPLE_KINDS] = {
    [SAMPLE_GAP] = "gaps relative to each ID's period",
    [SAMPLE_REPLY] = "delays of replies to remote frames",
};

typedef struct {
    const Lane *lane;
    RatioWindow window;
    int remembered, next;
    double ratios[MAX_MEMORY_WINDOWS]; /* a ring */
} LaneWatch;

typedef struct {
    bool two_sided;
    Sampler sampler;
    int64_t due_us; /* when a window next ends */
    guint lane_count;
    LaneWatch lanes[MAX_LANES];
} Watch;

static void *start(const void *model, const IdTable *id_table)
{
    const ResidualModel *self = model;
    Watch *watch = g_new0(Watch, 1);
    watch->two_sided = self->two_sided;
    watch->due_us = INT64_MIN;
    sampler_init(&watch->sampler, self, id_table);
    watch->lane_count = self->lanes->len;
    for (guint i = 0; i < self->lanes->len; i++)
        watch->lanes[i].lane = &g_array_index(self->lanes, Lane, i);
    return watch;
}

static void stop(void *state)
{
    Watch *watch = state;
    sampler_clear(&watch->sampler);
    g_free(watch);
}

static void remember(LaneWatch *watch, double ratio)
{
    watch->ratios[watch->next] = ratio;
    watch->next = (watch->next + 1) % watch->lane->memory_windows;
    watch->remembered = MIN(watch->remembered + 1, watch->lane->memory_windows);
}

static int percent(double share)
{
    return (int)lround(100 * share);
}

static void word(Anomaly *anomaly, const Facts *facts, const IdTable *id_table G_GNUC_UNUSED)
{
    const Lane *lane = facts->detail;
    bool fell = facts->value < lane->margin.mean;
    anomaly_explain(
        anomaly,
        "Over the last %s, %s were too %s (their harmonic mean %s to %d %% of their average; it is "
        "normally %d %%)",
        duration_text((double)facts->duration_us).text, SAMPLE_TEXTS[lane->sample],
        fell ? "uneven" : "even", fell ? "fell" : "rose", percent(facts->value),
        percent(lane->margin.mean));
}

/* The RUC in units of the paper's threshold, which benign traffic just about reaches. */
static const Check CHECKS[] = {
    {"ruc", FAMILY_TRAFFIC, SUBJECT_BUS, .measure = MEASURE_LEVEL, .wording = word,
     .also = FOR_INJECTIONS},
    {0},
};

static Facts facts_of(const LaneWatch *watch, bool fell)
{
    const Lane *lane = watch->lane;
    double furthest = lane->margin.mean;
    for (int i = 0; i < watch->remembered; i++)
        furthest = fell ? fmin(furthest, watch->ratios[i]) : fmax(furthest, watch->ratios[i]);
    return (Facts){.value = furthest,
                   .duration_us = watch->remembered * lane->window_ms * MILLISECOND_US,
                   .detail = lane};
}

static void judge(const Watch *watch, const LaneWatch *due, double ratio, Findings *findings)
{
    const Lane *lane = due->lane;
    double ruc = residual_sum(lane->margin, due->ratios, (size_t)due->remembered);
    if (due == watch->lanes) {
        findings_publish(findings, METRIC_RUC, ruc);
        if (!isnan(ratio))
            findings_publish(findings, METRIC_RATIO, ratio);
    }
    bool fell = ruc < 0;
    double share = fell ? -ruc / lane->fall_limit : watch->two_sided ? ruc / lane->rise_limit : 0;
    Facts *facts = findings_level(findings, 0, 0, share, 0);
    if (facts)
        *facts = facts_of(due, fell);
}

G_NO_INLINE static void close_windows(Watch *watch, const Arrival *arrival, Findings *findings)
{
    watch->due_us = INT64_MAX;
    for (LaneWatch *each = watch->lanes; each < watch->lanes + watch->lane_count; each++) {
        mean_ratio_merge(&each->window.terms, watch->sampler.taken[each->lane->sample]);
        bool is_due = false;
        double ratio = NAN;
        while (ratio_window_close(&each->window, each->lane, arrival->frame->time_us, &ratio)) {
            remember(each, ratio);
            is_due = true;
        }
        if (is_due)
            judge(watch, each, ratio, findings);
        watch->due_us = MIN(watch->due_us, each->window.end_us);
    }
    memset(watch->sampler.taken, 0, sizeof watch->sampler.taken);
}

static void feed(void *state, const Arrival *arrival, Findings *findings)
{
    Watch *watch = state;
    if (arrival->frame->time_us >= watch->due_us)
        close_windows(watch, arrival, findings);
    sampler_take(&watch->sampler, arrival);
}

static void describe(const void *model, const IdTable *id_table G_GNUC_UNUSED, GString *text)
{
    const ResidualModel *self = model;
    for (guint i = 0; i < self->lanes->len; i++) {
        const Lane *lane = &g_array_index(self->lanes, Lane, i);
        if (i == 0 || lane->sample != lane[-1].sample)
            g_string_append_printf(text, "%s\n", SAMPLE_TEXTS[lane->sample]);
        g_string_append_printf(text, "  %d windows of %d ms: ratio %.3f +/- %.3f, threshold %.3g",
                               lane->memory_windows, lane->window_ms, lane->margin.mean,
                               lane->margin.half_width, -lane->fall_limit);
        if (self->two_sided)
            g_string_append_printf(text, " and %.3g", lane->rise_limit);
        g_string_append_c(text, '\n');
    }
}

const Detector RESIDUAL_DETECTOR = {
    .name = "residual",
    .summary = "the harmonic-to-arithmetic mean ratio of delays, with memory",
    .settings = RESIDUAL_SETTINGS,
    .checks = CHECKS,
    .metrics = METRICS,
    .layout = &RESIDUAL_LAYOUT,
    .train = residual_train,
    .describe = describe,
    .start = start,
    .feed = feed,
    .stop = stop,
};
