#include "detectors/correlation/line_watch.h"

#include "detectors/correlation/trend.h"

enum {
    /* A forged value may cross the true one. The culprit is remembered for longer than that. */
    MEMORY_TICKS = 1000 / TICK_MS,
};

typedef struct {
    Trend recent;
    bool in_reach;
    /* Training says little of values beyond its range: what that excuses, and the scale then. */
    double allowance, scale;
    int64_t named_until; /* a tick */
} SignalWatch;

/* A signal against its partners in other IDs, or in its own. */
typedef struct {
    int signal;
    bool in_id;
    guint first, end; /* of its pairs, in `partners` */
    double lasting, sudden;
} Deviation;

struct LineWatch {
    const CorrelationModel *model;
    const IdTable *id_table;
    int64_t tick;
    GArray *paired;     /* int: the signals that have a partner */
    GArray *deviations; /* Deviation */
    GArray *partners;   /* guint: a pair's index */
    double *distances;  /* by pair; NAN if a signal has no value */
    SignalWatch signals[];
};

static const LinearPair *pair_at(const LineWatch *watch, guint index)
{
    return &g_array_index(watch->model->linear_pairs, LinearPair, index);
}

static bool add_deviation(LineWatch *watch, int signal, bool in_id)
{
    Deviation deviation = {signal, in_id, .first = watch->partners->len};
    for (guint i = 0; i < watch->model->linear_pairs->len; i++) {
        Pair pair = pair_at(watch, i)->pair;
        if (pair_has(pair, signal) && in_id == (id_table_signal(watch->id_table, pair.x)->id ==
                                                id_table_signal(watch->id_table, pair.y)->id))
            g_array_append_val(watch->partners, i);
    }
    deviation.end = watch->partners->len;
    if (deviation.end > deviation.first)
        g_array_append_val(watch->deviations, deviation);
    return deviation.end > deviation.first;
}

LineWatch *line_watch_new(const CorrelationModel *model, const IdTable *id_table)
{
    LineWatch *watch = g_malloc0(sizeof(LineWatch) +
                                 (size_t)id_table_signal_count(id_table) * sizeof(SignalWatch));
    *watch = (LineWatch){model,
                         id_table,
                         .paired = g_array_new(FALSE, FALSE, sizeof(int)),
                         .deviations = g_array_new(FALSE, FALSE, sizeof(Deviation)),
                         .partners = g_array_new(FALSE, FALSE, sizeof(guint)),
                         .distances = g_new(double, model->linear_pairs->len)};
    for (int i = 0; i < id_table_signal_count(id_table); i++) {
        bool has_own = add_deviation(watch, i, true);
        if (add_deviation(watch, i, false) || has_own)
            g_array_append_val(watch->paired, i);
    }
    return watch;
}

void line_watch_free(LineWatch *watch)
{
    g_array_unref(watch->paired);
    g_array_unref(watch->deviations);
    g_array_unref(watch->partners);
    g_free(watch->distances);
    g_free(watch);
}

static double value_of(const LineWatch *watch, int signal)
{
    return watch->signals[signal].recent.value;
}

/* What its partner says that `signal` should be. */
static double expected_value(const LineWatch *watch, const LinearPair *linear, int signal)
{
    return signal == linear->pair.y ? line_y(linear->line, value_of(watch, linear->pair.x))
                                    : line_x(linear->line, value_of(watch, linear->pair.y));
}

/* How far a signal is from what its partner says, as a share of its scale. It may have wrapped
 * round its field. */
static inline double side_distance(const SignalWatch *side, const Extent *extent, double expected)
{
    return (fabs(extent_difference(extent, side->recent.value, expected)) - side->allowance) /
           side->scale;
}

static double pair_distance(const LineWatch *watch, const LinearPair *linear,
                            const SignalValue *all)
{
    const SignalWatch *x = &watch->signals[linear->pair.x];
    const SignalWatch *y = &watch->signals[linear->pair.y];
    if (isnan(x->recent.value + y->recent.value) || !(x->in_reach || y->in_reach))
        return NAN;
    double of_x =
        side_distance(x, &all[linear->pair.x].extent, line_x(linear->line, y->recent.value));
    double of_y =
        side_distance(y, &all[linear->pair.y].extent, line_y(linear->line, x->recent.value));
    return MAX(MIN(of_x, of_y) - watch->model->tolerance, 0) / watch->model->unit;
}

static int count_dissenters(const LineWatch *watch, int signal, double distance)
{
    int count = 0;
    for (guint i = 0; i < watch->model->linear_pairs->len; i++)
        count += pair_has(pair_at(watch, i)->pair, signal) && 2 * watch->distances[i] > distance;
    return count;
}

/* The one that more partners, or third parties, disagree with; then the one already named; then the
 * one that left its own trend further. */
static int find_culprit(const LineWatch *watch, guint nearest, const Arrival *arrival)
{
    Pair pair = pair_at(watch, nearest)->pair;
    const SignalWatch *x = &watch->signals[pair.x];
    const SignalWatch *y = &watch->signals[pair.y];
    double lead = count_dissenters(watch, pair.x, watch->distances[nearest]) -
                  count_dissenters(watch, pair.y, watch->distances[nearest]);
    double gap =
        fabs(value_of(watch, pair.y) - expected_value(watch, pair_at(watch, nearest), pair.y));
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

static void word(Anomaly *anomaly, const Facts *facts, const IdTable *id_table)
{
    const Signal *signal = id_table_signal(id_table, facts->signal);
    anomaly_explain(anomaly, "%s is %s; %s says %s", signal_name(signal).text,
                    signal_value_text(signal, facts->value).text,
                    signal_name(id_table_signal(id_table, facts->other)).text,
                    signal_value_text(signal, facts->expected).text);
}

static void accuse(LineWatch *watch, guint nearest, double distance, const Arrival *arrival,
                   Anomaly *anomaly)
{
    const LinearPair *linear = pair_at(watch, nearest);
    int culprit = find_culprit(watch, nearest, arrival);
    int partner = pair_other(linear->pair, culprit);
    if (2 * distance > 1)
        watch->signals[culprit].named_until = watch->tick + MEMORY_TICKS;
    anomaly->signal = culprit;
    anomaly->names_witness = true;
    anomaly->witness = id_table_signal(watch->id_table, partner)->id;
    anomaly->witness_signal = partner;
    anomaly_accuse_later(anomaly, id_table_signal(watch->id_table, culprit)->id, word,
                         (Facts){culprit, partner, value_of(watch, culprit),
                                 .expected = expected_value(watch, linear, culprit)});
}

/* It builds up slowly, and is gone as soon as the pair agrees. */
static double build_up(double held, double distance, double hold_ms)
{
    return MIN(distance, held + (distance - held) * TICK_MS / hold_ms);
}

static void follow_signal(SignalWatch *watch, const SignalValue *current, const Arrival *arrival)
{
    bool is_live =
        !arrival->presence->switching && signal_value_is_live(current, arrival->frame->time_us);
    trend_follow(&watch->recent, is_live ? current->value : NAN);
    const Extent *extent = &current->extent;
    double excess = MAX(current->value, extent->high) - extent->high +
                    (extent->low - MIN(current->value, extent->low));
    watch->in_reach = current->in_reach;
    watch->allowance = SIGNAL_EXCESS_ALLOWANCE * excess;
    watch->scale = extent->scale + excess;
}

static void judge(LineWatch *watch, Deviation *deviation, const Arrival *arrival,
                  Findings *findings)
{
    double distance = INFINITY;
    guint nearest = 0;
    for (guint i = deviation->first; i < deviation->end; i++) {
        guint pair = g_array_index(watch->partners, guint, i);
        /* Which is nearer is a matter of chance, so this takes no branch. */
        guint is_nearer = watch->distances[pair] < distance;
        nearest += is_nearer * (pair - nearest);
        distance = MIN(watch->distances[pair], distance);
    }
    if (isinf(distance)) {
        deviation->lasting = deviation->sudden = 0;
        return;
    }
    int index = deviation->signal;
    arrival_expect(arrival, index, expected_value(watch, pair_at(watch, nearest), index),
                   2 * (int64_t)TICK_STEP_US);
    double lasting = deviation->lasting =
        build_up(deviation->lasting, distance, watch->model->hold_ms);
    double sudden = deviation->sudden =
        build_up(deviation->sudden, distance, watch->model->leap_hold_ms);
    Anomaly *anomaly = findings_observe(
        findings, deviation->in_id ? CHECK_LASTING_IN_ID : CHECK_LASTING, index, lasting * lasting);
    if (anomaly)
        accuse(watch, nearest, lasting, arrival, anomaly);
    anomaly = findings_observe(findings, deviation->in_id ? CHECK_SUDDEN_IN_ID : CHECK_SUDDEN,
                               index, sudden * sudden);
    if (anomaly)
        accuse(watch, nearest, sudden, arrival, anomaly);
}

double line_watch_tick(LineWatch *watch, const Arrival *arrival, Findings *findings)
{
    const SignalValue *all = arrival->decoded->all;
    watch->tick++;
    for (guint i = 0; i < watch->paired->len; i++) {
        int signal = g_array_index(watch->paired, int, i);
        follow_signal(&watch->signals[signal], &all[signal], arrival);
    }
    double largest = 0;
    for (guint i = 0; i < watch->model->linear_pairs->len; i++) {
        watch->distances[i] = pair_distance(watch, pair_at(watch, i), all);
        largest = MAX(watch->distances[i], largest);
    }
    for (guint i = 0; i < watch->deviations->len; i++)
        judge(watch, &g_array_index(watch->deviations, Deviation, i), arrival, findings);
    return largest;
}
