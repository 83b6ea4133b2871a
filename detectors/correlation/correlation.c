/* Pairs of signals that move together (Gazdag, Lupták and Buttyán): a pair's Pearson r, over a
 * short and a long window, must stay in the bands that benign driving gave it. r is blind to an
 * offset that fills the window, so strong pairs are also held to their fitted line. */
#include "detectors/correlation/band_watch.h"
#include "detectors/correlation/line_watch.h"
#include "detectors/correlation/settings.h"
#include "detectors/correlation/training.h"

enum {
    METRIC_R,
    METRIC_DISTANCE,
    METRIC_COUNT,
};

static const Metric METRICS[METRIC_COUNT + 1] = {
    [METRIC_R] = {"r", "Pearson's r of the pair of signals that is least like its usual self"},
    [METRIC_DISTANCE] =
        {"distance", "Furthest that a pair of signals is from its line, in units of sure_distance"},
};

/* A distance from a line is in units of sure_distance, and squared. Benign driving parts a pair for
 * a moment: a wheel slips, a clutch opens, one sender lags. */
/* clang-format off */
static const Check CHECKS[] = {
    [CHECK_LASTING] = {"lasting", FAMILY_VALUE, SUBJECT_SIGNAL, 0.09, .grounds = GROUNDS_DISTANCE, .margin = "margin"},
    [CHECK_SUDDEN] = {"sudden", FAMILY_VALUE, SUBJECT_SIGNAL, 0.25, .grounds = GROUNDS_DISTANCE, .margin = "margin"},
    [CHECK_LASTING_IN_ID] = {"lasting_in_id", FAMILY_VALUE, SUBJECT_SIGNAL, 0.09, .grounds = GROUNDS_DISTANCE, .margin = "margin"},
    [CHECK_SUDDEN_IN_ID] = {"sudden_in_id", FAMILY_VALUE, SUBJECT_SIGNAL, 0.25, .grounds = GROUNDS_DISTANCE, .margin = "margin"},
    /* Widths of the band, outside it. The r of a short window goes almost anywhere now and then. */
    [CHECK_BANDS] = {"bands", FAMILY_TRAFFIC, SUBJECT_BUS, 5},
    [CHECK_PAPER_BANDS] = {"paper_bands", FAMILY_TRAFFIC, SUBJECT_BUS, 0},
    {0},
};
/* clang-format on */

typedef struct {
    const CorrelationModel *model;
    LineWatch *linear_pairs;
    BandWatch *bands[SCALE_COUNT];
} Watch;

static void *start(const void *trained, const IdTable *id_table)
{
    const CorrelationModel *model = trained;
    Watch *watch = g_new0(Watch, 1);
    watch->model = model;
    watch->linear_pairs = line_watch_new(model, id_table);
    for (guint i = 0; i < model->scales->len; i++)
        watch->bands[i] =
            band_watch_new(&g_array_index(model->scales, Scale, i), id_table, model->paper_bands);
    return watch;
}

static void stop(void *state)
{
    Watch *watch = state;
    for (guint i = 0; i < watch->model->scales->len; i++)
        band_watch_free(watch->bands[i]);
    line_watch_free(watch->linear_pairs);
    g_free(watch);
}

static void step(void *state, const Arrival *arrival, Findings *findings)
{
    Watch *watch = state;
    if (watch->model->linear_pairs->len > 0)
        findings_publish(findings, METRIC_DISTANCE,
                         line_watch_tick(watch->linear_pairs, arrival, findings));
    double r = NAN;
    for (guint i = 0; i < watch->model->scales->len; i++) {
        double latest = band_watch_tick(watch->bands[i], arrival, findings);
        r = isnan(latest) ? r : latest;
    }
    if (!isnan(r))
        findings_publish(findings, METRIC_R, r);
}

static void describe(const void *trained, const IdTable *id_table G_GNUC_UNUSED, GString *text)
{
    const CorrelationModel *model = trained;
    g_string_append_printf(text, "%u pairs keep to a line\n", model->linear_pairs->len);
    for (guint i = 0; i < model->scales->len; i++) {
        const Scale *scale = &g_array_index(model->scales, Scale, i);
        double sample_us = scale->sample_ticks * TICK_STEP_US;
        g_string_append_printf(text, "%u pairs have bands for r over %s and %s\n",
                               scale->pairs->len,
                               duration_text(sample_us * scale->short_samples).text,
                               duration_text(sample_us * scale->long_samples).text);
    }
}

static int count_banded_partners(const CorrelationModel *model, int signal)
{
    int most = 0;
    for (guint s = 0; s < model->scales->len; s++) {
        const GArray *pairs = g_array_index(model->scales, Scale, s).pairs;
        int partners = 0;
        for (guint i = 0; i < pairs->len; i++)
            partners += pair_has(g_array_index(pairs, BandedPair, i).pair, signal);
        most = MAX(most, partners);
    }
    return most;
}

static double describe_guard(const void *trained, const IdTable *id_table, int signal,
                             const double *limits, GString *text)
{
    const CorrelationModel *model = trained;
    const char *separator = "within ";
    double nearest = INFINITY;
    for (guint i = 0; i < model->linear_pairs->len; i++) {
        const LinearPair *linear = &g_array_index(model->linear_pairs, LinearPair, i);
        if (!pair_has(linear->pair, signal))
            continue;
        const Signal *partner = id_table_signal(id_table, pair_other(linear->pair, signal));
        bool in_id = partner->id == id_table_signal(id_table, signal)->id;
        double share = sqrt(limits[in_id ? CHECK_LASTING_IN_ID : CHECK_LASTING]) * model->unit +
                       model->tolerance;
        if (share == 0 || share >= 1)
            continue;
        double tolerance = share * signal_scale(id_table_signal(id_table, signal));
        g_string_append_printf(
            text, "%s%s of %s", separator,
            signal_amount_text(id_table_signal(id_table, signal), tolerance).text,
            signal_name(partner).text);
        separator = ", ";
        nearest = MIN(nearest, tolerance);
    }
    int banded = count_banded_partners(model, signal);
    if (*separator != ',' && banded > 0)
        g_string_append_printf(text, "only by its correlation with %d other signal%s", banded,
                               banded == 1 ? "" : "s");
    return nearest;
}

static int64_t sample_step_us(const double *settings G_GNUC_UNUSED)
{
    return TICK_STEP_US;
}

static int64_t step_us(const void *model G_GNUC_UNUSED)
{
    return TICK_STEP_US;
}

const Detector CORRELATION_DETECTOR = {
    .name = "correlation",
    .summary = "pairs of signals that move together",
    .settings = CORRELATION_SETTINGS,
    .checks = CHECKS,
    .metrics = METRICS,
    .needs_profile = true,
    .layout = &CORRELATION_LAYOUT,
    .sample_step_us = sample_step_us,
    .train = correlation_train,
    .check = correlation_check,
    .describe = describe,
    .describe_guard = describe_guard,
    .start = start,
    .stop = stop,
    .step = step,
    .step_us = step_us,
};
