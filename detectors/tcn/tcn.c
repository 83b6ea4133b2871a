/* The tcn detector: groups of signals, forecast by a temporal convolutional network. */
#include "can/signals/samples.h"
#include "detectors/tcn/forecaster.h"
#include "detectors/tcn/settings.h"
#include "detectors/tcn/training.h"

#include <string.h>

enum {
    METRIC_ERROR
};

static const Metric METRICS[] = {
    [METRIC_ERROR] =
        {"error", "The largest distance of a signal from its forecast, as a share of its range"},
    {0},
};

/* Squared shares of the signal's scale. A wheel in a tight turn parts from the others by a tenth.
 */
/* clang-format off */
static const Check CHECKS[] = {
    [CHECK_MEAN_ERROR] = {"mean_error", SYMPTOM_FALSE_VALUES, SUBJECT_SIGNAL, 0.007, .by_partners = true, .margin = "margin"},
    [CHECK_BRIEF_ERROR] = {"brief_error", SYMPTOM_FALSE_VALUES, SUBJECT_SIGNAL, 0.02, .by_partners = true, .margin = "margin"},
    [CHECK_PAPER_ERROR] = {"paper_error", SYMPTOM_FALSE_VALUES, SUBJECT_SIGNAL, 0, .by_partners = true},
    {0},
};
/* clang-format on */

enum {
    NOBODY = -1,
    NAMED_PARTNERS = 2,
};

/* Below this error, the group's values are remembered as sound. */
static const float CALM_ERROR = 0.04F;
/* An error this near the largest may be the cause of it. */
static const float NEARLY_LARGEST = 0.6F;

typedef struct {
    Forecaster *forecaster;
    float calm_values[MAX_GROUP_SIGNALS];
    int culprit;
} GroupWatch;

typedef struct {
    const TcnModel *model;
    const IdTable *id_table;
    SampleClock sample_clock;
    GroupWatch groups[];
} Watch;

static void *start(const void *model, const IdTable *id_table)
{
    const TcnModel *tcn = model;
    Watch *watch = g_malloc0(sizeof(Watch) + tcn->groups->len * sizeof(GroupWatch));
    *watch = (Watch){.model = tcn, .id_table = id_table};
    for (guint g = 0; g < tcn->groups->len; g++)
        watch->groups[g] = (GroupWatch){forecaster_new(tcn, tcn_group(tcn, g)), .culprit = NOBODY};
    return watch;
}

static void stop(void *state)
{
    Watch *watch = state;
    for (guint g = 0; g < watch->model->groups->len; g++)
        forecaster_free(watch->groups[g].forecaster);
    g_free(watch);
}

/* A forged signal spoils its partners' forecasts too. Of those far from theirs, the liar is the one
 * that has moved furthest since all was well. */
static int find_culprit(const GroupWatch *watch, int size, const float *values,
                        const Forecast *forecasts)
{
    float largest = 0;
    for (int i = 0; i < size; i++)
        largest = MAX(largest, forecasts[i].error);
    int culprit = 0;
    float furthest = -1;
    for (int i = 0; i < size; i++) {
        float moved = fabsf(values[i] - watch->calm_values[i]);
        if (forecasts[i].error >= NEARLY_LARGEST * largest && moved > furthest) {
            furthest = moved;
            culprit = i;
        }
    }
    return culprit;
}

static void report(const Watch *watch, const Group *group, int culprit, const Forecast *forecast,
                   const Arrival *arrival, Anomaly *anomaly)
{
    int index = group_member(group, culprit)->signal;
    const Signal *signal = id_table_signal(watch->id_table, index);
    g_autoptr(GString) partners = g_string_new(NULL);
    if (watch->model->sees_own_past)
        g_string_append(partners, "its past");
    else
        group_append_partners(group, culprit, watch->id_table, NAMED_PARTNERS, partners);
    anomaly_accuse(
        anomaly, signal->id, "%s is %s; the forecast is %s, from %s", signal_name(signal).text,
        signal_value_text(signal, arrival->decoded->all[index].value).text,
        signal_value_text(signal, signal->low + forecast->forecast * signal_range(signal)).text,
        partners->str);
}

static void observe_errors(const IdTable *id_table, const Group *group, const Forecast *forecasts,
                           Findings *findings)
{
    if (group->limit > 0) {
        findings_observe(findings, CHECK_PAPER_ERROR, group_member(group, 0)->signal,
                         forecasts_mean_error(forecasts, group_size(group)) / group->limit);
        return;
    }
    for (int i = 0; i < group_size(group); i++) {
        int signal = group_member(group, i)->signal;
        double weight = signal_range(id_table_signal(id_table, signal)) /
                        signal_scale(id_table_signal(id_table, signal));
        /* The mean outlasts the attack, so the latest error has to bear it out. */
        findings_observe(findings, CHECK_MEAN_ERROR, signal,
                         pow(weight * MIN(forecasts[i].mean_error, 2 * forecasts[i].error), 2));
        findings_observe(findings, CHECK_BRIEF_ERROR, signal,
                         pow(weight * forecasts[i].brief_error, 2));
    }
}

/* Returns the largest error. */
static float step_group(Watch *watch, guint index, const Arrival *arrival, Findings *findings)
{
    const Group *group = tcn_group(watch->model, index);
    GroupWatch *state = &watch->groups[index];
    float values[MAX_GROUP_SIGNALS];
    for (int i = 0; i < group_size(group); i++) {
        int signal = group_member(group, i)->signal;
        values[i] = share_of_range(id_table_signal(watch->id_table, signal),
                                   arrival_reference(arrival, signal));
    }
    const Forecast *forecasts = forecaster_step(state->forecaster, values);
    float largest = 0;
    for (int i = 0; i < group_size(group); i++)
        largest = MAX(largest, forecasts[i].error);

    if (largest < CALM_ERROR) {
        memcpy(state->calm_values, values, (size_t)group_size(group) * sizeof *values);
        state->culprit = NOBODY;
    }
    int first = findings->anomaly_count;
    if (forecasts[0].is_judged)
        observe_errors(watch->id_table, group, forecasts, findings);
    for (int i = first; i < findings->anomaly_count; i++) {
        if (state->culprit == NOBODY || forecasts[state->culprit].error < NEARLY_LARGEST * largest)
            state->culprit = find_culprit(state, group_size(group), values, forecasts);
        report(watch, group, state->culprit, &forecasts[state->culprit], arrival,
               &findings->anomalies[i]);
    }
    return largest;
}

static void feed(void *state, const Arrival *arrival, Findings *findings)
{
    Watch *watch = state;
    if (!sample_clock_ticks(&watch->sample_clock, arrival->frame->time_us, watch->model->step_us))
        return;
    float largest = 0;
    for (guint g = 0; g < watch->model->groups->len; g++) {
        float error = step_group(watch, g, arrival, findings);
        largest = MAX(largest, error);
    }
    findings_publish(findings, METRIC_ERROR, largest);
}

static int64_t sample_step_us(const double *settings)
{
    double resolved[TCN_SETTING_COUNT];
    tcn_settings_resolve(settings, resolved);
    return (int64_t)resolved[SET_STEP_MS] * MILLISECOND_US;
}

const Detector TCN_DETECTOR = {
    .name = "tcn",
    .summary = "groups of signals, forecast by a neural network",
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
    .feed = feed,
    .stop = stop,
};
