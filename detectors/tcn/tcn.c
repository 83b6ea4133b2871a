/* The tcn detector: signals, forecast by a temporal convolutional network. */
#include "detectors/tcn/group_watch.h"
#include "detectors/tcn/settings.h"
#include "detectors/tcn/training.h"

enum {
    METRIC_ERROR,
    METRIC_NOVELTY,
};

static const Metric METRICS[] = {
    [METRIC_ERROR] =
        {"error", "The largest distance of a signal from its forecast, as a share of its range"},
    [METRIC_NOVELTY] = {"novelty", "The largest distance of a forecast's inputs from any state of "
                                   "the training, as a share of their ranges"},
    {0},
};

/* Shares of the signal's scale: squared, and for a departure squared again. A wheel in a tight turn
 * parts from the others by a tenth. */
/* clang-format off */
static const Check CHECKS[] = {
    [CHECK_MEAN_ERROR] = {"mean_error", FAMILY_VALUE, SUBJECT_SIGNAL, 0.01, .grounds = GROUNDS_DISTANCE, .margin = "margin"},
    [CHECK_BRIEF_ERROR] = {"brief_error", FAMILY_VALUE, SUBJECT_SIGNAL, 0.03, .grounds = GROUNDS_DISTANCE, .margin = "margin"},
    [CHECK_PAPER_ERROR] = {"paper_error", FAMILY_VALUE, SUBJECT_SIGNAL, 0, .grounds = GROUNDS_DISTANCE},
    [CHECK_DEPARTURE] = {"departure", FAMILY_VALUE, SUBJECT_SIGNAL, 0.00004, .grounds = GROUNDS_DEPARTURE, .margin = "margin"},
    {0},
};
/* clang-format on */

typedef struct {
    const TcnModel *model;
    GroupWatch *groups[];
} Watch;

static void *start(const void *model, const IdTable *id_table)
{
    const TcnModel *tcn = model;
    Watch *watch = g_malloc0(sizeof(Watch) + tcn->groups->len * sizeof(GroupWatch *));
    watch->model = tcn;
    for (guint g = 0; g < tcn->groups->len; g++)
        watch->groups[g] = group_watch_new(tcn, tcn_group(tcn, g), id_table);
    return watch;
}

static void stop(void *state)
{
    Watch *watch = state;
    for (guint g = 0; g < watch->model->groups->len; g++)
        group_watch_free(watch->groups[g]);
    g_free(watch);
}

static void step(void *state, const Arrival *arrival, Findings *findings)
{
    Watch *watch = state;
    Extremes largest = {0};
    for (guint g = 0; g < watch->model->groups->len; g++)
        group_watch_step(watch->groups[g], arrival, findings, &largest);
    findings_publish(findings, METRIC_ERROR, largest.error);
    findings_publish(findings, METRIC_NOVELTY, largest.novelty);
}

static int64_t sample_step_us(const double *settings)
{
    return (int64_t)settings[SET_STEP_MS] * MILLISECOND_US;
}

static int64_t step_us(const void *model)
{
    return ((const TcnModel *)model)->step_us;
}

const Detector TCN_DETECTOR = {
    .name = "tcn",
    .summary = "signals, forecast from other IDs by a line and a neural network",
    .settings = TCN_SETTINGS,
    .checks = CHECKS,
    .metrics = METRICS,
    .needs_profile = true,
    .layout = &TCN_LAYOUT,
    .sample_step_us = sample_step_us,
    .train = tcn_model_train,
    .check = tcn_model_check,
    .describe = tcn_describe,
    .describe_guard = tcn_describe_guard,
    .start = start,
    .stop = stop,
    .step = step,
    .step_us = step_us,
};
