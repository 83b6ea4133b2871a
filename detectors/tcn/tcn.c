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

enum {
    NOBODY = -1,
    /* Longer than a wheel locks, or a slow sender lags. */
    LASTING_US = 700000,
    NAMED_PARTNERS = 2,
};

/* Below this score and error, the group's values are remembered as sound. */
static const double CALM_SCORE = 0.3;
static const float CALM_ERROR = 0.05F;
/* A wheel in a tight turn parts from the others by nearly this share of its range. */
static const double LEAST_SURE_ERROR = 0.12;
/* An error this near the largest may be the cause of it. */
static const float RIVAL_ERROR = 0.6F;

typedef struct {
    Forecaster *forecaster;
    float calm_values[MAX_GROUP_SIGNALS];
    int culprit;
    int64_t broken_us; /* how long a firm limit has been passed for */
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

static double score_member(const GroupMember *member, const Forecast *forecast)
{
    double brief = member->brief_limit > 0 ? forecast->brief_error / member->brief_limit : 0;
    /* The mean outlasts the attack, so the latest error has to bear it out. */
    double mean = member->mean_limit > 0
                      ? MIN(forecast->mean_error, 2 * forecast->error) / member->mean_limit
                      : 0;
    return MAX(brief, mean);
}

/* Returns the highest score, and raises `sure_score` to the highest that is firm evidence. */
static double score_group(const Group *group, const Forecast *forecasts, double *sure_score)
{
    double score = 0;
    double mean_error = 0;
    for (int i = 0; i < group_size(group); i++) {
        const GroupMember *member = group_member(group, i);
        score = MAX(score, score_member(member, &forecasts[i]));
        if (member->is_sure && member->mean_limit > 0)
            *sure_score =
                MAX(*sure_score, forecasts[i].error / MAX(member->mean_limit, LEAST_SURE_ERROR));
        mean_error += forecasts[i].mean_error / (double)group_size(group);
    }
    if (group->limit > 0)
        score = *sure_score = mean_error / group->limit;
    return score;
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
        if (forecasts[i].error >= RIVAL_ERROR * largest && moved > furthest) {
            furthest = moved;
            culprit = i;
        }
    }
    return culprit;
}

static void report(const Watch *watch, const Group *group, int culprit, const Forecast *forecast,
                   bool tentative, const Arrival *arrival, Findings *findings)
{
    int index = group_member(group, culprit)->signal;
    const Signal *signal = id_table_signal(watch->id_table, index);
    g_autoptr(GString) partners = g_string_new(NULL);
    if (watch->model->sees_own_past)
        g_string_append(partners, "its past");
    else
        group_append_partners(group, culprit, watch->id_table, NAMED_PARTNERS, partners);
    findings_report(
        findings,
        (Claim){.symptom = SYMPTOM_FALSE_VALUES,
                .tentative = tentative,
                .is_faint = !group->is_close,
                .names_id = true,
                .id = signal->id},
        "%s is %s; the forecast is %s, from %s", signal_name(signal).text,
        signal_value_text(signal, arrival->decoded->all[index].value).text,
        signal_value_text(signal, signal->low + forecast->forecast * signal_range(signal)).text,
        partners->str);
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

    double sure_score = 0;
    double score = score_group(group, forecasts, &sure_score);
    if (score < CALM_SCORE && largest < CALM_ERROR) {
        memcpy(state->calm_values, values, (size_t)group_size(group) * sizeof *values);
        state->culprit = NOBODY;
    }
    int64_t step_us =
        sure_score * findings->sensitivity > 1 ? watch->model->step_us : -watch->model->step_us;
    state->broken_us = CLAMP(state->broken_us + step_us, 0, LASTING_US + watch->model->step_us);
    bool is_firm = state->broken_us >= LASTING_US || group->limit > 0;
    if (forecasts[0].is_judged && findings_weigh(findings, score)) {
        if (state->culprit == NOBODY || forecasts[state->culprit].error < RIVAL_ERROR * largest)
            state->culprit = find_culprit(state, group_size(group), values, forecasts);
        report(watch, group, state->culprit, &forecasts[state->culprit], !is_firm, arrival,
               findings);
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
