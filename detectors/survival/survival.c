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

static void word(Anomaly *anomaly, const Facts *facts, const IdTable *id_table)
{
    const Scale *scale = facts->detail;
    if (scale->scope == SCOPE_GAPS) {
        anomaly_explain(anomaly, "Of the last %d frames, %.0f came far too soon for their ID",
                        scale->window_frames, facts->value);
        return;
    }
    bool is_by_id = scale_is_by_id(scale);
    anomaly_explain(
        anomaly, "Over the last %d frames, %d frames%s%s typically took %s; they normally take %s",
        scale->window_frames, scale->span_frames, is_by_id ? " of ID " : "",
        is_by_id ? id_text(id_table_at(id_table, facts->other)->id).text : "",
        duration_text(facts->value).text, duration_text(facts->expected).text);
}

/* The first two are chi-squared. */
static const Check CHECKS[] = {
    [CHECK_SPANS] = {"spans", FAMILY_TRAFFIC, SUBJECT_BUS, .measure = MEASURE_LEVEL,
                     .wording = word, .also = FOR_INJECTIONS},
    [CHECK_GAPS] = {"gaps", FAMILY_TRAFFIC, SUBJECT_BUS, .measure = MEASURE_LEVEL, .wording = word,
                    .also = FOR_INJECTIONS},
    [CHECK_ALPHA] = {"alpha", FAMILY_TRAFFIC, SUBJECT_BUS, .wording = word},
    {0},
};

enum {
    /* The log has room for so many of the longest window. When it is full, the last is kept. */
    LOG_WINDOWS = 4
};

typedef struct {
    Comparison comparison;
    MovingBaseline moving;
    int frames_until_due; /* counted from the watch's `judged` */
} ScaleWatch;

typedef struct {
    const IdTable *id_table;
    guint scale_count;
    ScaleWatch scales[MAX_SCALES];
    Classifier classifier;
    Gaps *gaps;
    /* The latest frames, for all the scales' windows. */
    Sighting *log, *end;
    const Sighting *judged, *due; /* where `end` was when they last were, and will next be */
    const Sighting *early_end;    /* no frame from here on came early */
    int longest;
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
        watch->scales[i].frames_until_due = scale->window_frames;
        watch->longest = MAX(watch->longest, scale->window_frames);
        if (scale->baseline == BASELINE_MOVING)
            moving_baseline_init(&watch->scales[i].moving, scale->bus_spans_us);
    }
    watch->judged = watch->early_end = watch->end = watch->log =
        g_new(Sighting, LOG_WINDOWS * (size_t)watch->longest);
    watch->due = watch->log + 1;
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
    g_free(watch->log);
    g_free(watch->gaps);
    classifier_clear(&watch->classifier);
    g_free(watch);
}

static ShortText median_text(const Curve *curve)
{
    return duration_text((double)kaplan_meier_median(curve));
}

static Facts facts_of(const Watch *watch, Comparison *comparison, Outcome outcome)
{
    const Scale *scale = comparison->scale;
    Window *window = &comparison->window;
    Facts facts = {.detail = scale,
                   .suggestion = classifier_judge(&watch->classifier, scale, window)};
    if (scale->scope == SCOPE_GAPS) {
        for (int i = 0; i < window->length; i++)
            facts.value += window->frames[i].gap < FULL_GAP;
    } else if (scale->scope == SCOPE_BUS) {
        facts.value =
            (double)kaplan_meier_median(window_bus_curve(window, scale->span_frames, AS_MEASURED));
        facts.expected = (double)kaplan_meier_median(&comparison->bus_baseline);
    } else {
        facts.other = g_array_index(scale->tested_ids, IdBaseline, outcome.id_index).slot;
        facts.value = (double)kaplan_meier_median(
            window_id_curve(window, facts.other, scale->span_frames, AS_MEASURED));
        facts.expected = (double)kaplan_meier_median(
            &g_array_index(comparison->id_baselines, Curve, outcome.id_index));
    }
    return facts;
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
    Facts *facts =
        scale->z_limit > 0
            ? findings_level(findings, CHECK_ALPHA, 0, fabs(outcome.z) / scale->z_limit, 0)
            : findings_level(findings, scale->scope == SCOPE_GAPS ? CHECK_GAPS : CHECK_SPANS, 0,
                             outcome.z * outcome.z, 0);
    if (facts)
        *facts = facts_of(watch, comparison, outcome);
    if (scale->baseline == BASELINE_MOVING)
        moving_baseline_step(&due->moving, &comparison->window, scale->span_frames,
                             p > scale->moving_p, &comparison->bus_baseline);
}

G_NO_INLINE static void judge_due(Watch *watch, Findings *findings)
{
    int frames_until_due = watch->longest;
    for (ScaleWatch *each = watch->scales; each < watch->scales + watch->scale_count; each++) {
        Window *window = &each->comparison.window;
        each->frames_until_due -= (int)(watch->end - watch->judged);
        if (each->frames_until_due == 0) {
            each->frames_until_due = window->step;
            window->frames = watch->end - window->length;
            if (each->comparison.scale->scope == SCOPE_GAPS && watch->early_end <= window->frames)
                findings_level(findings, CHECK_GAPS, 0, 0, 0);
            else
                judge_window(watch, each, findings);
        }
        frames_until_due = MIN(frames_until_due, each->frames_until_due);
    }
    ptrdiff_t dropped = watch->end - watch->log - watch->longest;
    if (dropped + frames_until_due > (LOG_WINDOWS - 1) * (ptrdiff_t)watch->longest) {
        memmove(watch->log, watch->log + dropped, (size_t)watch->longest * sizeof(Sighting));
        watch->early_end -= MIN(dropped, watch->early_end - watch->log);
        watch->end -= dropped;
    }
    watch->judged = watch->end;
    watch->due = watch->end + frames_until_due;
}

static void feed(void *state, const Arrival *arrival, Findings *findings)
{
    Watch *watch = state;
    if (arrival->time_error_us >= watch->time_error_us || --watch->time_error_frames == 0) {
        watch->time_error_us = arrival->time_error_us;
        watch->time_error_frames = watch->scales[0].comparison.window.length;
    }
    int gap = gaps_take(watch->gaps, arrival->frame, arrival->slot, arrival->time_error_us);
    *watch->end++ = (Sighting){arrival->frame->time_us, arrival->frame->id, arrival->slot, gap};
    if (gap < FULL_GAP)
        watch->early_end = watch->end;
    if (watch->end == watch->due)
        judge_due(watch, findings);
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
