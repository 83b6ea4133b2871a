#include "detectors/correlation/line_watch.h"

#include "detectors/correlation/linear_pair.h"
#include "detectors/correlation/trend.h"

enum {
    MOST_NAMED = 3,
    NOBODY = -1,
    /* A forged value may cross the true one. The culprit is remembered for longer than that. */
    MEMORY_TICKS = 1000 / TICK_MS,
};

/* A partner votes against a signal from this share of their tolerance on. */
static const double DISSENT = 0.5;
/* Past its range in training a signal may saturate, which costs the excess, or mirror its partner,
 * as a speed does in reverse gear, which costs twice that. */
static const double EXCESS_ALLOWANCE = 2.2;

typedef struct {
    double distance; /* in tolerances; 0 if a signal has no value */
    int ticks_off;   /* for which it has been over 1 */
    int ticks_sure;  /* and past the pair's sure distance */
    int leaper;      /* the signal whose leap took the pair off its line, or NOBODY */
    bool is_open;    /* broken, and not yet put down to a signal at this tick */
} Deviation;

typedef struct {
    Trend recent;
    bool is_paired;
    bool in_reach;
    int votes, proven_votes;
    int64_t named_until, firm_until; /* ticks */
} Suspect;

struct LineWatch {
    const IdTable *id_table;
    const LinearPair *linear_pairs;
    guint linear_count;
    int64_t tick;
    Deviation *deviations; /* by pair */
    Suspect *suspects;     /* by signal */
};

LineWatch *line_watch_new(const GArray *linear_pairs, const IdTable *id_table)
{
    LineWatch *watch = g_new(LineWatch, 1);
    *watch = (LineWatch){.id_table = id_table,
                         .linear_pairs = (const LinearPair *)linear_pairs->data,
                         .linear_count = linear_pairs->len,
                         .deviations = g_new0(Deviation, linear_pairs->len),
                         .suspects = g_new0(Suspect, (size_t)id_table_signal_count(id_table))};
    for (guint i = 0; i < watch->linear_count; i++) {
        Pair pair = watch->linear_pairs[i].pair;
        watch->suspects[pair.x].is_paired = watch->suspects[pair.y].is_paired = true;
        watch->deviations[i].leaper = NOBODY;
    }
    return watch;
}

void line_watch_free(LineWatch *watch)
{
    g_free(watch->deviations);
    g_free(watch->suspects);
    g_free(watch);
}

static double value_of(const LineWatch *watch, int signal)
{
    return watch->suspects[signal].recent.value;
}

/* What its partner says that `signal` should be. */
static double expected_value(const LineWatch *watch, const LinearPair *linear, int signal)
{
    double partner = value_of(watch, pair_other(linear->pair, signal));
    return signal == linear->pair.y ? linear->line.slope * partner + linear->line.intercept
                                    : (partner - linear->line.intercept) / linear->line.slope;
}

/* How far the signal is outside its range in training. */
static double excess_of(const LineWatch *watch, int index)
{
    const Signal *signal = id_table_signal(watch->id_table, index);
    double value = value_of(watch, index);
    return MAX(MAX(value - signal->high, signal->low - value), 0);
}

/* How far `signal` is from what its partner says, in y's steps, given that it may have wrapped
 * round its field, and that training says little of values beyond its range. */
static double unexcused_distance(const LineWatch *watch, const LinearPair *linear, int index,
                                 bool leapt)
{
    const Signal *signal = id_table_signal(watch->id_table, index);
    double value = value_of(watch, index);
    double distance = fabs(signal_difference(signal, value, expected_value(watch, linear, index)));
    if (!leapt)
        distance = MAX(distance - EXCESS_ALLOWANCE * excess_of(watch, index), 0);
    return index == linear->pair.y ? distance : distance * fabs(linear->line.slope);
}

static bool has_leapt(const LineWatch *watch, int signal, double least_leap)
{
    return least_leap > 0 && watch->suspects[signal].recent.move > least_leap;
}

/* Notes a leap, and forgets it if the partner is moving fast too: then it may only be lagging. */
static void track_leap(const LineWatch *watch, const LinearPair *linear, Deviation *deviation)
{
    const int signals[] = {linear->pair.x, linear->pair.y};
    const double leaps[] = {linear->x_leap, linear->y_leap};
    for (int side = 0; side < 2; side++) {
        if (deviation->leaper == NOBODY && has_leapt(watch, signals[side], leaps[side]))
            deviation->leaper = signals[side];
        if (deviation->leaper == signals[side] &&
            has_leapt(watch, signals[!side], leaps[!side] / 2))
            deviation->leaper = NOBODY;
    }
}

/* Counts down too, up to `most`: a wild value that now and then hits the line is still wrong. */
static int tally(int ticks, bool is_off, int most)
{
    return is_off ? MIN(ticks + 1, most) : MAX(ticks - 1, 0);
}

static void measure(const LineWatch *watch, const LinearPair *linear, Deviation *deviation)
{
    Pair pair = linear->pair;
    const Suspect *x = &watch->suspects[pair.x];
    const Suspect *y = &watch->suspects[pair.y];
    double distance = line_distance(linear->line, x->recent.value, y->recent.value);
    if (isnan(distance) || (!x->in_reach && !y->in_reach))
        distance = deviation->ticks_off = 0;
    if (distance <= DISSENT * linear->tolerance && deviation->ticks_off == 0) {
        *deviation = (Deviation){distance / linear->tolerance, .leaper = NOBODY};
        return;
    }
    track_leap(watch, linear, deviation);
    bool leapt = deviation->leaper != NOBODY;
    distance = MIN(unexcused_distance(watch, linear, pair.x, leapt),
                   unexcused_distance(watch, linear, pair.y, leapt));
    deviation->distance = distance / linear->tolerance;
    deviation->ticks_off = tally(deviation->ticks_off, deviation->distance > 1, linear->hold_ticks);
    deviation->ticks_sure =
        tally(deviation->ticks_sure, linear->sure_distance > 0 && distance > linear->sure_distance,
              linear->hold_ticks);

    bool is_ongoing = MAX(x->firm_until, y->firm_until) > watch->tick;
    int hold = leapt || is_ongoing ? linear->leap_hold_ticks : linear->hold_ticks;
    deviation->is_open = deviation->distance > 1 && deviation->ticks_off >= hold;
}

static void add_vote(Suspect *suspect, const LinearPair *linear)
{
    suspect->votes++;
    suspect->proven_votes += linear->sure_distance > 0;
}

static void count_votes(LineWatch *watch)
{
    for (int i = 0; i < id_table_signal_count(watch->id_table); i++)
        watch->suspects[i].votes = watch->suspects[i].proven_votes = 0;
    for (guint i = 0; i < watch->linear_count; i++) {
        const LinearPair *linear = &watch->linear_pairs[i];
        if (watch->deviations[i].distance <= DISSENT)
            continue;
        add_vote(&watch->suspects[linear->pair.x], linear);
        add_vote(&watch->suspects[linear->pair.y], linear);
    }
}

/* By votes; then the one already named; then the one that left its own path further. */
static bool is_likelier(const LineWatch *watch, int signal, int other)
{
    const Suspect *a = &watch->suspects[signal];
    const Suspect *b = &watch->suspects[other];
    if (a->votes != b->votes)
        return a->votes > b->votes;
    if (MAX(a->named_until, b->named_until) > watch->tick && a->named_until != b->named_until)
        return a->named_until > b->named_until;
    return a->recent.departure / signal_range(id_table_signal(watch->id_table, signal)) >
           b->recent.departure / signal_range(id_table_signal(watch->id_table, other));
}

static int find_culprit(const LineWatch *watch)
{
    int culprit = NOBODY;
    for (guint i = 0; i < watch->linear_count; i++) {
        if (!watch->deviations[i].is_open)
            continue;
        Pair pair = watch->linear_pairs[i].pair;
        int likelier = is_likelier(watch, pair.x, pair.y) ? pair.x : pair.y;
        if (culprit == NOBODY || is_likelier(watch, likelier, culprit))
            culprit = likelier;
    }
    return culprit;
}

/* Benign driving parts a pair smoothly, and not far for long: a wheel slips, a clutch opens.
 * Outside the training's range may lie a mode that it lacked, so there a leap needs two accusers.
 */
static bool is_firm(const LineWatch *watch, const LinearPair *linear, const Deviation *deviation,
                    int culprit)
{
    if (deviation->leaper != culprit)
        return deviation->ticks_sure >= linear->hold_ticks;
    return watch->suspects[culprit].proven_votes > 1 ||
           excess_of(watch, linear->pair.x) + excess_of(watch, linear->pair.y) == 0;
}

static void report(const LineWatch *watch, int culprit, const LinearPair *linear,
                   Findings *findings)
{
    const Signal *signal = id_table_signal(watch->id_table, culprit);
    Claim claim = {.symptom = SYMPTOM_FALSE_VALUES,
                   .tentative = watch->suspects[culprit].firm_until <= watch->tick,
                   .is_faint = linear->sure_distance == 0,
                   .names_id = true,
                   .id = signal->id};
    findings_report(
        findings, claim, "%s is %s; %s says %s", signal_name(signal).text,
        signal_value_text(signal, value_of(watch, culprit)).text,
        signal_name(id_table_signal(watch->id_table, pair_other(linear->pair, culprit))).text,
        signal_value_text(signal, expected_value(watch, linear, culprit)).text);
}

/* Puts all of the culprit's broken pairs down to it. */
static void report_culprit(LineWatch *watch, int culprit, Findings *findings)
{
    Suspect *suspect = &watch->suspects[culprit];
    guint clearest = 0;
    double worst = 0;
    for (guint i = 0; i < watch->linear_count; i++) {
        const LinearPair *linear = &watch->linear_pairs[i];
        Deviation *deviation = &watch->deviations[i];
        if (!deviation->is_open || !pair_has(linear->pair, culprit))
            continue;
        deviation->is_open = false;
        if (suspect->firm_until > watch->tick || is_firm(watch, linear, deviation, culprit))
            suspect->firm_until = watch->tick + MEMORY_TICKS;
        if (deviation->distance > worst) {
            worst = deviation->distance;
            clearest = i;
        }
    }
    suspect->named_until = watch->tick + MEMORY_TICKS;
    if (findings_weigh(findings, worst))
        report(watch, culprit, &watch->linear_pairs[clearest], findings);
}

static void follow_signals(LineWatch *watch, const Arrival *arrival)
{
    for (int i = 0; i < id_table_signal_count(watch->id_table); i++) {
        Suspect *suspect = &watch->suspects[i];
        if (!suspect->is_paired)
            continue;
        const SignalValue *current = &arrival->decoded->all[i];
        bool is_live =
            !arrival->presence->switching && signal_value_is_live(current, arrival->frame->time_us);
        trend_follow(&suspect->recent, id_table_signal(watch->id_table, i),
                     is_live ? current->value : NAN);
        suspect->in_reach = current->in_reach;
    }
}

double line_watch_tick(LineWatch *watch, const Arrival *arrival, Findings *findings)
{
    watch->tick++;
    follow_signals(watch, arrival);
    double largest = 0;
    bool is_broken = false;
    for (guint i = 0; i < watch->linear_count; i++) {
        measure(watch, &watch->linear_pairs[i], &watch->deviations[i]);
        largest = MAX(largest, watch->deviations[i].distance);
        is_broken |= watch->deviations[i].is_open;
    }
    if (!is_broken)
        return largest;
    count_votes(watch);
    for (int named = 0, culprit; named < MOST_NAMED && (culprit = find_culprit(watch)) != NOBODY;
         named++)
        report_culprit(watch, culprit, findings);
    return largest;
}
