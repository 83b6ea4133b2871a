#include "detectors/tcn/group_watch.h"

#include "detectors/tcn/departure.h"
#include "detectors/tcn/forecaster.h"

enum {
    NAMED_PARTNERS = 2,
    /* After a longer time with no forecast, nobody knows how far the inputs have travelled. */
    LONGEST_BLANK_US = 1000000,
};

/* Senders give zero for a quantity that is switched off. */
static const double ZERO_WEIGHT = 0.6;

typedef struct {
    CanId id;
    int index, slot;
    Extent extent;
    /* Of a target. */
    int strongest_input;
    int culprit; /* the member that its error is blamed on */
} MemberPlace;

struct GroupWatch {
    const TcnModel *model;
    const Group *group;
    Forecaster *forecaster;
    double trust;
    float step_seconds;
    int64_t judged_us;
    Departure *departures; /* by target */
    float values[MAX_GROUP_SIGNALS];
    MemberPlace members[];
};

static int strongest_input(const Group *group, int target)
{
    const float *weights = group_line(group, target);
    int strongest = target;
    for (int i = 0; i < group_size(group); i++)
        if (i != target && (strongest == target || fabsf(weights[i]) > fabsf(weights[strongest])))
            strongest = i;
    return strongest;
}

GroupWatch *group_watch_new(const TcnModel *model, const Group *group, const IdTable *id_table)
{
    GroupWatch *watch = g_malloc0(sizeof(GroupWatch) + group->members->len * sizeof(MemberPlace));
    *watch = (GroupWatch){model,
                          group,
                          forecaster_new(model, group),
                          group_trust(group),
                          (float)model->step_us / SECOND_US,
                          .departures = g_new0(Departure, (size_t)group->targets)};
    for (int i = 0; i < group_size(group); i++) {
        int index = group_member(group, i)->signal;
        const Signal *signal = id_table_signal(id_table, index);
        watch->members[i] = (MemberPlace){signal->id,
                                          index,
                                          id_table_find(id_table, signal->id),
                                          signal_extent(signal),
                                          i < group->targets ? strongest_input(group, i) : i,
                                          i};
    }
    return watch;
}

void group_watch_free(GroupWatch *watch)
{
    forecaster_free(watch->forecaster);
    g_free(watch->departures);
    g_free(watch);
}

static double value_from_share(const MemberPlace *member, float share)
{
    return member->extent.low + share * member->extent.range;
}

static void word(Anomaly *anomaly, const Facts *facts, const IdTable *id_table)
{
    const Group *group = facts->detail; /* NULL if the forecast is from the signal's own past */
    const Signal *signal = id_table_signal(id_table, facts->signal);
    g_autoptr(GString) partners = g_string_new(group ? "" : "its past");
    if (group)
        group_append_partners(group, facts->other, id_table, NAMED_PARTNERS, partners);
    anomaly_explain(anomaly, "%s is %s; the forecast is %s, from %s", signal_name(signal).text,
                    signal_value_text(signal, facts->value).text,
                    signal_value_text(signal, facts->expected).text, partners->str);
}

static void report(const GroupWatch *watch, int target, float forecast, Anomaly *anomaly)
{
    const MemberPlace *member = &watch->members[target];
    int culprit = member->culprit;
    const MemberPlace *witness =
        &watch->members[culprit == target ? member->strongest_input : target];
    anomaly->names_witness = true;
    anomaly->witness = witness->id;
    anomaly->witness_signal = witness->index;
    anomaly->signal = watch->members[culprit].index;
    anomaly_accuse_later(anomaly, watch->members[culprit].id, word,
                         (Facts){member->index, target,
                                 value_from_share(member, watch->values[target]),
                                 .expected = value_from_share(member, forecast),
                                 .detail = watch->model->sees_own_past ? NULL : watch->group});
}

static void observe_error(const GroupWatch *watch, int check, int target, double value,
                          const Forecast *forecast, Findings *findings)
{
    Anomaly *anomaly = findings_observe(findings, check, watch->members[target].index, value);
    if (anomaly)
        report(watch, target, forecast->forecast, anomaly);
}

static void judge_by_papers_rule(const GroupWatch *watch, const Forecast *forecasts,
                                 Findings *findings)
{
    const Group *group = watch->group;
    int worst = 0;
    for (int i = 1; i < group->targets; i++)
        worst = forecasts[i].mean_error > forecasts[worst].mean_error ? i : worst;
    observe_error(watch, CHECK_PAPER_ERROR, worst,
                  forecasts_mean_error(forecasts, group->targets) / group->limit, &forecasts[worst],
                  findings);
}

/* Calibration takes the statistics in full, or the tail would make up for the lack of trust. */
static double trust_in(const GroupWatch *watch, const Findings *findings)
{
    return findings->is_calibration ? 1 : watch->trust;
}

static float follow_departure(GroupWatch *watch, int target, const Forecast *forecast,
                              const Arrival *arrival)
{
    Departure *departure = &watch->departures[target];
    DepartureStep step = {
        watch->group,        target,
        watch->values,       forecast,
        watch->step_seconds, arrival_accuses(arrival, watch->members[target].slot)};
    departure->has_begun &= arrival->frame->time_us - watch->judged_us <= LONGEST_BLANK_US;
    float error = departure_follow_drift(departure, &step);
    if (!watch->group->is_second)
        departure_measure(departure, &step);
    return error;
}

static void give_second_opinion(GroupWatch *watch, int target, const Forecast *forecast,
                                const Arrival *arrival)
{
    Expectation *expectation = &arrival->expectations[watch->members[target].index];
    expectation->second_error = follow_departure(watch, target, forecast, arrival);
    expectation->second_until_us = arrival->frame->time_us + 2 * watch->model->step_us;
}

static void judge_departure(GroupWatch *watch, int target, const Forecast *forecast,
                            const Arrival *arrival, Findings *findings)
{
    MemberPlace *member = &watch->members[target];
    const Departure *departure = &watch->departures[target];
    float error = follow_departure(watch, target, forecast, arrival);
    arrival_expect(arrival, member->index,
                   value_from_share(member, forecast->forecast + departure->offset),
                   3 * watch->model->step_us);
    int rival = departure->culprit == target ? member->strongest_input : departure->culprit;
    double lead =
        arrival_second_opinion(arrival, member->index, watch->members[rival].index, error);
    member->culprit = lead > 0 ? target : lead < 0 ? rival : departure->culprit;

    float excess = MAX(MAX(watch->values[target] - 1, -watch->values[target]), 0);
    double distance =
        departure->culprit == target || lead > 0 ? MAX(departure->distance - excess, 0) : 0;
    distance *= forecast_trust(forecast) * member->extent.range / member->extent.scale;
    double square = pow(MIN(distance, FURTHEST_DEPARTURE), 2) * trust_in(watch, findings);
    Anomaly *anomaly = findings_observe(findings, CHECK_DEPARTURE, member->index, square * square);
    if (anomaly)
        report(watch, target, forecast->forecast + departure->baseline, anomaly);
}

static void judge_distance(const GroupWatch *watch, int target, const Forecast *forecast,
                           Findings *findings)
{
    const MemberPlace *member = &watch->members[target];
    bool is_zero = fabs(value_from_share(member, watch->values[target])) < 0.5;
    double weight =
        pow((is_zero ? ZERO_WEIGHT : 1) * member->extent.range / member->extent.scale, 2) *
        trust_in(watch, findings);
    /* The mean outlasts the attack, so the latest error has to bear it out. */
    observe_error(watch, CHECK_MEAN_ERROR, target,
                  weight * pow(MIN(forecast->mean_error, 2 * forecast->error), 2), forecast,
                  findings);
    observe_error(watch, CHECK_BRIEF_ERROR, target, weight * pow(forecast->brief_error, 2),
                  forecast, findings);
}

static void judge_target(GroupWatch *watch, int target, const Forecast *forecast,
                         const Arrival *arrival, Findings *findings)
{
    if (watch->group->is_second) {
        give_second_opinion(watch, target, forecast, arrival);
        return;
    }
    if (!watch->model->sees_own_past)
        judge_departure(watch, target, forecast, arrival, findings);
    judge_distance(watch, target, forecast, findings);
}

void group_watch_step(GroupWatch *watch, const Arrival *arrival, Findings *findings,
                      Extremes *largest)
{
    const Group *group = watch->group;
    for (int i = 0; i < group_size(group); i++) {
        const MemberPlace *member = &watch->members[i];
        watch->values[i] =
            share_of_range(&member->extent, arrival_reference(arrival, member->index));
    }
    const Forecast *forecasts = forecaster_step(watch->forecaster, watch->values);
    for (int i = 0; i < group->targets; i++) {
        if (!forecasts[i].is_judged)
            return;
        largest->error = MAX(largest->error, forecasts[i].error);
        largest->novelty = MAX(largest->novelty, forecasts[i].novelty);
    }

    if (group->limit > 0)
        judge_by_papers_rule(watch, forecasts, findings);
    for (int i = 0; group->limit == 0 && i < group->targets; i++)
        judge_target(watch, i, &forecasts[i], arrival, findings);
    watch->judged_us = arrival->frame->time_us;
}
