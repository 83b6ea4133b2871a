#include "detectors/correlation/line_watch.h"

#include "detectors/correlation/trend.h"

enum {
    /* A forged value may cross the true one. The culprit is remembered for longer than that. */
    MEMORY_TICKS = 1000 / TICK_MS,
};

/* A signal against its partners in other IDs, or in its own. */
typedef struct {
    double distance; /* from the nearest */
    const LinearPair *nearest;
    double lasting, sudden;
} Deviation;

typedef struct {
    Trend recent;
    bool is_paired, in_reach;
    Deviation deviations[2];
    int64_t named_until; /* a tick */
} SignalWatch;

struct LineWatch {
    const CorrelationModel *model;
    const IdTable *id_table;
    int64_t tick;
    SignalWatch signals[];
};

static const LinearPair *pair_at(const LineWatch *watch, guint index)
{
    return &g_array_index(watch->model->linear_pairs, LinearPair, index);
}

LineWatch *line_watch_new(const CorrelationModel *model, const IdTable *id_table)
{
    LineWatch *watch = g_malloc0(sizeof(LineWatch) +
                                 (size_t)id_table_signal_count(id_table) * sizeof(SignalWatch));
    watch->model = model;
    watch->id_table = id_table;
    for (guint i = 0; i < model->linear_pairs->len; i++) {
        Pair pair = pair_at(watch, i)->pair;
        watch->signals[pair.x].is_paired = watch->signals[pair.y].is_paired = true;
    }
    return watch;
}

void line_watch_free(LineWatch *watch)
{
    g_free(watch);
}

static double value_of(const LineWatch *watch, int signal)
{
    return watch->signals[signal].recent.value;
}

/* What its partner says that `signal` should be. */
static double expected_value(const LineWatch *watch, const LinearPair *linear, int signal)
{
    double partner = value_of(watch, pair_other(linear->pair, signal));
    return signal == linear->pair.y ? linear->line.slope * partner + linear->line.intercept
                                    : (partner - linear->line.intercept) / linear->line.slope;
}

/* How far a signal is from what its partner says, as a share of its scale. It may have wrapped
 * round its field, and training says little of values beyond its range. */
static double side_distance(const LineWatch *watch, const LinearPair *linear, int index)
{
    const Signal *signal = id_table_signal(watch->id_table, index);
    double value = value_of(watch, index);
    double excess = MAX(MAX(value - signal->high, signal->low - value), 0);
    double distance = fabs(signal_difference(signal, value, expected_value(watch, linear, index)));
    return (distance - SIGNAL_EXCESS_ALLOWANCE * excess) / (signal_scale(signal) + excess);
}

/* NAN if a signal has no value. */
static double pair_distance(const LineWatch *watch, const LinearPair *linear)
{
    Pair pair = linear->pair;
    if (isnan(value_of(watch, pair.x) + value_of(watch, pair.y)) ||
        !(watch->signals[pair.x].in_reach || watch->signals[pair.y].in_reach))
        return NAN;
    double share = MIN(side_distance(watch, linear, pair.x), side_distance(watch, linear, pair.y));
    return MAX(share - watch->model->tolerance, 0) / watch->model->unit;
}

static int count_dissenters(const LineWatch *watch, int signal, double distance)
{
    int count = 0;
    for (guint i = 0; i < watch->model->linear_pairs->len; i++)
        count += pair_has(pair_at(watch, i)->pair, signal) &&
                 2 * pair_distance(watch, pair_at(watch, i)) > distance;
    return count;
}

/* The one that more partners, or third parties, disagree with; then the one already named; then the
 * one that left its own trend further. */
static int find_culprit(const LineWatch *watch, const Deviation *deviation, const Arrival *arrival)
{
    Pair pair = deviation->nearest->pair;
    const SignalWatch *x = &watch->signals[pair.x];
    const SignalWatch *y = &watch->signals[pair.y];
    double lead = count_dissenters(watch, pair.x, deviation->distance) -
                  count_dissenters(watch, pair.y, deviation->distance);
    double gap = fabs(value_of(watch, pair.y) - expected_value(watch, deviation->nearest, pair.y));
    if (lead == 0)
        lead = arrival_second_opinion(arrival, pair.x, pair.y,
                                      gap / signal_range(id_table_signal(watch->id_table, pair.y)));
    if (lead == 0 && MAX(x->named_until, y->named_until) > watch->tick)
        lead = (double)(x->named_until - y->named_until);
    if (lead == 0)
        lead = x->recent.departure / signal_range(id_table_signal(watch->id_table, pair.x)) -
               y->recent.departure / signal_range(id_table_signal(watch->id_table, pair.y));
    return lead > 0 ? pair.x : pair.y;
}

static void observe(LineWatch *watch, int check, int index, double value,
                    const Deviation *deviation, const Arrival *arrival, Findings *findings)
{
    Anomaly *anomaly = findings_observe(findings, check, index, value * value);
    if (!anomaly)
        return;
    int culprit = find_culprit(watch, deviation, arrival);
    if (2 * value > 1)
        watch->signals[culprit].named_until = watch->tick + MEMORY_TICKS;
    const Signal *signal = id_table_signal(watch->id_table, culprit);
    const Signal *partner =
        id_table_signal(watch->id_table, pair_other(deviation->nearest->pair, culprit));
    anomaly->names_witness = true;
    anomaly->witness = partner->id;
    anomaly->signal = culprit;
    anomaly->witness_signal = pair_other(deviation->nearest->pair, culprit);
    anomaly_accuse(
        anomaly, signal->id, "%s is %s; %s says %s", signal_name(signal).text,
        signal_value_text(signal, value_of(watch, culprit)).text, signal_name(partner).text,
        signal_value_text(signal, expected_value(watch, deviation->nearest, culprit)).text);
}

/* It builds up slowly, and is gone as soon as the pair agrees. */
static double build_up(double held, double distance, double hold_ms)
{
    return MIN(distance, held + (distance - held) * TICK_MS / hold_ms);
}

static void follow_signals(LineWatch *watch, const Arrival *arrival)
{
    for (int i = 0; i < id_table_signal_count(watch->id_table); i++) {
        SignalWatch *each = &watch->signals[i];
        if (!each->is_paired)
            continue;
        const SignalValue *current = &arrival->decoded->all[i];
        bool is_live =
            !arrival->presence->switching && signal_value_is_live(current, arrival->frame->time_us);
        trend_follow(&each->recent, is_live ? current->value : NAN);
        each->in_reach = current->in_reach;
        each->deviations[0].distance = each->deviations[1].distance = INFINITY;
    }
}

static void offer_partner(Deviation *deviation, const LinearPair *linear, double distance)
{
    if (distance < deviation->distance) {
        deviation->distance = distance;
        deviation->nearest = linear;
    }
}

static void judge(LineWatch *watch, int index, bool in_id, const Arrival *arrival,
                  Findings *findings)
{
    Deviation *deviation = &watch->signals[index].deviations[in_id];
    if (isinf(deviation->distance)) {
        deviation->lasting = deviation->sudden = 0;
        return;
    }
    arrival_expect(arrival, index, expected_value(watch, deviation->nearest, index),
                   2 * (int64_t)TICK_US);
    deviation->lasting = build_up(deviation->lasting, deviation->distance, watch->model->hold_ms);
    deviation->sudden =
        build_up(deviation->sudden, deviation->distance, watch->model->leap_hold_ms);
    observe(watch, in_id ? CHECK_LASTING_IN_ID : CHECK_LASTING, index, deviation->lasting,
            deviation, arrival, findings);
    observe(watch, in_id ? CHECK_SUDDEN_IN_ID : CHECK_SUDDEN, index, deviation->sudden, deviation,
            arrival, findings);
}

double line_watch_tick(LineWatch *watch, const Arrival *arrival, Findings *findings)
{
    watch->tick++;
    follow_signals(watch, arrival);
    double largest = 0;
    for (guint i = 0; i < watch->model->linear_pairs->len; i++) {
        const LinearPair *linear = pair_at(watch, i);
        Pair pair = linear->pair;
        bool in_id = id_table_signal(watch->id_table, pair.x)->id ==
                     id_table_signal(watch->id_table, pair.y)->id;
        double distance = pair_distance(watch, linear);
        offer_partner(&watch->signals[pair.x].deviations[in_id], linear, distance);
        offer_partner(&watch->signals[pair.y].deviations[in_id], linear, distance);
        largest = distance > largest ? distance : largest;
    }
    for (int i = 0; i < id_table_signal_count(watch->id_table); i++) {
        if (watch->signals[i].is_paired) {
            judge(watch, i, true, arrival, findings);
            judge(watch, i, false, arrival, findings);
        }
    }
    return largest;
}
