/* The order of IDs (Kalutarage, Al-Kadri, Cheah and Madzudzo 2019): the latest IDs predict a set of
 * likely next ones, and a window in which too many frames fall outside their set is an attack. */
#include "detectors/ngram/order_counter.h"
#include "detectors/ngram/settings.h"
#include "detectors/ngram/training.h"

#include <math.h>

enum {
    METRIC_RATIO,
    METRIC_COUNT,
};

static const Metric METRICS[METRIC_COUNT + 1] = {
    [METRIC_RATIO] = {"ratio",
                      "Frames out of their usual order, per other frame, in the latest window"},
};

enum {
    CHECK_RATIO,
    CHECK_PAPER_RATIO,
};

static void word(Anomaly *anomaly, const Facts *facts, const IdTable *id_table G_GNUC_UNUSED)
{
    anomaly_explain(
        anomaly,
        "In the last %s, %.0f of %.0f frames broke the usual order of IDs; the limit is "
        "%.0f",
        duration_text((double)facts->duration_us).text, facts->value, facts->from,
        floor(facts->expected));
}

/* The ratio in units of the paper's threshold, which benign traffic just about reaches. */
static const Check CHECKS[] = {
    [CHECK_RATIO] = {"ratio", FAMILY_TRAFFIC, SUBJECT_BUS, .measure = MEASURE_LEVEL,
                     .wording = word, .also = FOR_INJECTIONS},
    [CHECK_PAPER_RATIO] = {"paper_ratio", FAMILY_TRAFFIC, SUBJECT_BUS, .wording = word},
    {0},
};

static void *start(const void *model, const IdTable *id_table)
{
    return order_counter_new(model, id_table);
}

static void stop(void *counter)
{
    order_counter_free(counter);
}

/* Clocks that drift past each other upset the order too, but they add no frames. */
static double guarded_score(const NgramModel *model, Count count, Limits limits)
{
    double rise = count_extra_share(count) - limits.extra_share;
    return MIN(count_ratio(count) / limits.ratio, rise / model->tolerance);
}

static void observe(const NgramModel *model, Count count, double limit, double score,
                    Findings *findings)
{
    Facts *facts = findings_level(findings, model->is_given ? CHECK_PAPER_RATIO : CHECK_RATIO, 0,
                                  MAX(score, 0), 0);
    if (facts)
        *facts = (Facts){.value = (double)count.unexpected,
                         .from = (double)count.frames,
                         .expected = (double)count.frames * limit / (1 + limit),
                         .duration_us = count.duration_us};
}

G_NO_INLINE static void judge(OrderCounter *counter, int64_t time_us, Findings *findings)
{
    if (!order_counter_turn(counter, time_us))
        return;
    const NgramModel *model = counter->model;
    double ratio = count_ratio(counter->window);
    findings_publish(findings, METRIC_RATIO, ratio);

    double guarded = guarded_score(model, counter->window, model->window);
    double sure = ratio / model->sure_ratio;
    double run = guarded_score(model, counter->run, model->run);
    if (run > MAX(guarded, sure))
        observe(model, counter->run, model->run.ratio, run, findings);
    else
        observe(model, counter->window, guarded > sure ? model->window.ratio : model->sure_ratio,
                MAX(guarded, sure), findings);
}

static void feed(void *watch, const Arrival *arrival, Findings *findings)
{
    OrderCounter *counter = watch;
    if (arrival->frame->time_us >= counter->due_us)
        judge(counter, arrival->frame->time_us, findings);
    order_counter_add(counter, arrival);
}

static void describe_limits(const NgramModel *model, int windows, Limits limits, GString *text)
{
    g_string_append_printf(
        text, "  limit at a ratio of %.3g in %d ms, if over %.0f %% of frames are extra\n",
        limits.ratio, windows * model->window_ms, 100 * (limits.extra_share + model->tolerance));
}

static void describe(const void *trained, const IdTable *id_table, GString *text)
{
    const NgramModel *model = trained;
    double slots = 0;
    for (guint i = 0; i < model->predictions->len; i++) {
        g_autoptr(GArray) set = prediction_slots(&g_array_index(model->predictions, Prediction, i),
                                                 id_table_size(id_table));
        slots += set->len;
    }
    g_string_append_printf(text, "%u histories, which predict %.1f IDs on average\n",
                           model->predictions->len, slots / MAX(model->predictions->len, 1));
    g_string_append_printf(text, "  limit at a ratio of %.3g in %d ms\n", model->sure_ratio,
                           model->window_ms);
    if (model->window.ratio < model->sure_ratio)
        describe_limits(model, 1, model->window, text);
    if (model->run_windows > 0)
        describe_limits(model, model->run_windows, model->run, text);
}

const Detector NGRAM_DETECTOR = {
    .name = "ngram",
    .summary = "order of IDs, by n-grams",
    .settings = NGRAM_SETTINGS,
    .checks = CHECKS,
    .metrics = METRICS,
    .needs_profile = true,
    .by_order = true,
    .layout = &NGRAM_LAYOUT,
    .train = ngram_train,
    .check = ngram_check,
    .describe = describe,
    .start = start,
    .feed = feed,
    .stop = stop,
};
