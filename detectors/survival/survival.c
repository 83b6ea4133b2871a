/* Survival analysis of the time between frames (Menéndez Trillo 2024): a sliding window's spans
 * are compared with benign ones by a rank test, and a window that differs is classified. */
#include "detectors/survival/baseline.h"
#include "detectors/survival/classifier.h"
#include "detectors/survival/comparison.h"
#include "detectors/survival/gaps.h"
#include "detectors/survival/settings.h"
#include "detectors/survival/training.h"

enum {
    METRIC_P,
    METRIC_Z,
    METRIC_COUNT,
};

static const Metric METRICS[METRIC_COUNT + 1] = {
    [METRIC_P] = {"p", "Two-sided p-value of the rank test on the latest window"},
    [METRIC_Z] = {"z", "Statistic of the rank test; positive where frames come faster"},
};

enum {
    CHECK_SPANS,
    CHECK_GAPS,
    CHECK_ALPHA,
};

/* Chi-squared, which would have a scale of 2 if spans and gaps were independent. They are not. */
static const Check CHECKS[] = {
    [CHECK_SPANS] = {"spans", SYMPTOM_WINDOW, SUBJECT_BUS, .prior_scale = 12},
    [CHECK_GAPS] = {"gaps", SYMPTOM_WINDOW, SUBJECT_BUS, .prior_scale = 12},
    [CHECK_ALPHA] = {"alpha", SYMPTOM_WINDOW, SUBJECT_BUS, .prior_scale = 0},
    {0},
};

typedef struct {
    Comparison comparison;
    MovingBaseline moving;
} ScaleWatch;

typedef struct {
    const IdTable *id_table;
    guint scale_count;
    ScaleWatch scales[MAX_SCALES];
    Classifier classifier;
    Gaps *gaps;
    int frames_since_early;
    int64_t time_error_us; /* the worst of late, held until its frame has left the longest window */
    int time_error_frames;
} Watch;

static void *start(const void *model, const IdTable *id_table)
{
    const GArray *scales = ((const SurvivalModel *)model)->scales;
    Watch *watch = g_new0(Watch, 1);
    watch->id_table = id_table;
    watch->scale_count = scales->len;
    for (guint i = 0; i < scales->len; i++) {
        const Scale *scale = &g_array_index(scales, Scale, i);
        comparison_init(&watch->scales[i].comparison, scale, id_table);
        if (scale->baseline == BASELINE_MOVING)
            moving_baseline_init(&watch->scales[i].moving, scale->bus_spans_us);
    }
    watch->gaps = gaps_new(id_table);
    classifier_init(&watch->classifier, model, id_table);
    return watch;
}

static void stop(void *state)
{
    Watch *watch = state;
    for (guint i = 0; i < watch->scale_count; i++) {
        comparison_clear(&watch->scales[i].comparison);
        moving_baseline_clear(&watch->scales[i].moving);
    }
    g_free(watch->gaps);
    classifier_clear(&watch->classifier);
    g_free(watch);
}

static ShortText median_text(const Curve *curve)
{
    return duration_text((double)kaplan_meier_median(curve));
}

static void report(const Watch *watch, Comparison *comparison, Outcome outcome, Anomaly *anomaly)
{
    const Scale *scale = comparison->scale;
    Window *window = &comparison->window;
    classifier_judge(&watch->classifier, scale, window, anomaly);
    if (scale->scope == SCOPE_GAPS) {
        int early = 0;
        for (int i = 0; i < window->length; i++)
            early += window_frames(window)[i].gap < FULL_GAP;
        anomaly_explain(anomaly, "Of the last %d frames, %d came far too soon for their ID",
                        window->length, early);
        return;
    }
    if (scale->scope == SCOPE_BUS) {
        anomaly_explain(
            anomaly, "Over the last %d frames, %d frames typically took %s; they normally take %s",
            scale->window_frames, scale->span_frames,
            median_text(window_bus_curve(window, scale->span_frames, AS_MEASURED)).text,
            median_text(&comparison->bus_baseline).text);
        return;
    }
    int slot = g_array_index(scale->tested_ids, IdBaseline, outcome.id_index).slot;
    anomaly_explain(
        anomaly,
        "Over the last %d frames, %d frames of ID %s typically took %s; they normally take %s",
        scale->window_frames, scale->span_frames,
        id_text(id_table_at(watch->id_table, slot)->id).text,
        median_text(window_id_curve(window, slot, scale->span_frames, AS_MEASURED)).text,
        median_text(&g_array_index(comparison->id_baselines, Curve, outcome.id_index)).text);
}

static void judge_window(const Watch *watch, ScaleWatch *due, Findings *findings)
{
    Comparison *comparison = &due->comparison;
    const Scale *scale = comparison->scale;
    double z = comparison_test(comparison).z;
    double p = rank_test_p(z);
    if (due == watch->scales) {
        findings_publish(findings, METRIC_P, p);
        findings_publish(findings, METRIC_Z, z);
    }

    /* Leniency only weakens evidence, so most windows need no second test. */
    Outcome outcome = {.z = MAX(comparison_strength(scale, z), 0)};
    if (outcome.z > 0 && scale->scope != SCOPE_GAPS)
        outcome =
            comparison_test_leniently(comparison, scale->tolerance, (double)watch->time_error_us);
    Anomaly *anomaly =
        scale->z_limit > 0
            ? findings_observe(findings, CHECK_ALPHA, 0, fabs(outcome.z) / scale->z_limit)
            : findings_observe(findings, scale->scope == SCOPE_GAPS ? CHECK_GAPS : CHECK_SPANS, 0,
                               outcome.z * outcome.z);
    if (anomaly)
        report(watch, comparison, outcome, anomaly);
    if (scale->baseline == BASELINE_MOVING)
        moving_baseline_step(&due->moving, &comparison->window, scale->span_frames,
                             p > scale->moving_p, &comparison->bus_baseline);
}

static void feed(void *state, const Arrival *arrival, Findings *findings)
{
    Watch *watch = state;
    if (arrival->time_error_us >= watch->time_error_us || --watch->time_error_frames == 0) {
        watch->time_error_us = arrival->time_error_us;
        watch->time_error_frames = watch->scales[0].comparison.window.length;
    }
    int gap = gaps_take(watch->gaps, arrival->frame, arrival->slot, arrival->time_error_us);
    watch->frames_since_early =
        gap < FULL_GAP ? 0 : MIN(watch->frames_since_early + 1, MAX_WINDOW_FRAMES);
    for (guint i = 0; i < watch->scale_count; i++) {
        bool is_plain = watch->scales[i].comparison.scale->scope == SCOPE_GAPS &&
                        watch->frames_since_early >= watch->scales[i].comparison.window.length;
        Window *window = &watch->scales[i].comparison.window;
        if (arrival->presence->switching_benignly)
            window_restart(window);
        else if (window_push(window, arrival->frame, arrival->slot, gap) && !is_plain)
            judge_window(watch, &watch->scales[i], findings);
    }
}

static void describe_scale(const Scale *scale, const IdTable *id_table, GString *text)
{
    const char *test = scale->test == RANK_GEHAN ? "Gehan" : "log-rank";
    if (scale->scope == SCOPE_GAPS) {
        g_string_append_printf(text, "%s test on each ID's gaps, in windows of %d frames\n", test,
                               scale->window_frames);
        return;
    }
    g_string_append_printf(text, "%s test on spans of %d frames, in windows of %d moved by %d\n",
                           test, scale->span_frames, scale->window_frames, scale->step_frames);
    g_string_append_printf(text, "  on traffic over %g %% %s\n", 100 * scale->tolerance,
                           scale->two_sided ? "faster or slower" : "faster");
    if (scale->z_limit > 0)
        g_string_append_printf(text, "  alarm past z = %.2f (alpha = %.2g)\n", scale->z_limit,
                               rank_test_p(scale->z_limit));
    if (scale->scope == SCOPE_BUS) {
        Curve curve = baseline_curve(scale->bus_spans_us);
        g_string_append_printf(text, "  %s baseline of %u spans, with a median of %s\n",
                               scale->baseline == BASELINE_MOVING ? "moving" : "fixed",
                               scale->bus_spans_us->len, median_text(&curve).text);
        g_free(curve.steps);
        return;
    }
    g_string_append_printf(text, "  %d of these IDs must reject:", scale->rejecting_ids);
    for (guint i = 0; i < scale->tested_ids->len; i++) {
        int slot = g_array_index(scale->tested_ids, IdBaseline, i).slot;
        g_string_append_printf(text, " %s", id_text(id_table_at(id_table, slot)->id).text);
    }
    g_string_append_c(text, '\n');
}

static void describe(const void *model, const IdTable *id_table, GString *text)
{
    const GArray *scales = ((const SurvivalModel *)model)->scales;
    for (guint i = 0; i < scales->len; i++)
        describe_scale(&g_array_index(scales, Scale, i), id_table, text);
}

const Detector SURVIVAL_DETECTOR = {
    .name = "survival",
    .summary = "time between frames, by rank tests",
    .settings = SURVIVAL_SETTINGS,
    .checks = CHECKS,
    .metrics = METRICS,
    .layout = &SURVIVAL_LAYOUT,
    .train = survival_train,
    .check = survival_model_check,
    .describe = describe,
    .start = start,
    .feed = feed,
    .stop = stop,
};
