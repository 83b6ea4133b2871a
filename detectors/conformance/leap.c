#include "detectors/conformance/leap.h"

#include "detectors/conformance/checks.h"
#include "detectors/conformance/steps.h"

enum {
    /* Many signals are measured more seldom than they are sent, so neighbours go by time. */
    BEFORE_US = 250000,
    AFTER_US = 115000,
    JOLT_US = BEFORE_US + AFTER_US + 50000,
    /* A sensor is never still for this long. A demand or a mode is, and then leaps as it should. */
    REST_US = 500000,
    /* A leap that has raised no alarm is forgotten after the first, and any after the second. */
    BRIEF_HOLD_US = 2000000,
    LONGEST_HOLD_US = 60000000,
    /* The time constants of a signal's two levels. */
    FORMER_US = 8000000,
    RECENT_US = 1000000,
};

/* What is left of a leap for each benign explanation that it has. */
static const double EXPLAINED_SHARE = 0.3;
/* A leap counts for half when another signal jolts by this share of its range, and never for less
 * than the second share. */
static const double HALVING_JOLT = 0.1, LEAST_WEIGHT = 0.2;
/* Where steps are large by nature, a lone one is more to be expected. */
static const double STEP_CREDIT = 0.05;
/* Each BEFORE_US, what is left of the largest earlier step. */
static const double EARLIER_FADING = 0.85;
/* A return undoes a creep of at least this share of itself, and leaves at most the second share of
 * the distance from where the signal belongs. */
static const double CREEP_SHARE = 0.06, RETURN_SHARE = 0.6;

typedef struct {
    double from, to, expected;
    double size, neighbours, earlier; /* its own step, the largest around it, and before those */
    int64_t time_us;
    int64_t apart_us; /* when the signal was last away from its forecast */
    bool follows_rest, is_return;
    double height; /* as a share of the scale, once it is held */
    double weight; /* what the other signals leave of it */
} Leap;

typedef struct {
    double below, above; /* how far small steps have taken it outside its range in training */
    double former_level, recent_level;
    double peaks[2], earlier; /* the largest step since `peak_us`, in as long before, and earlier */
    int64_t peak_us;
    double jolt; /* by how much a step lately passed the earlier ones, as a share of the range */
    int64_t jolt_us;

    bool is_pending, is_held;
    Leap pending; /* a step that may prove to be a lone leap */
    Leap held;    /* one that it has not leapt back from */
} LeapWatch;

struct Leaps {
    const IdTable *id_table;
    LeapWatch signals[];
};

Leaps *leaps_new(const IdTable *id_table)
{
    Leaps *leaps =
        g_malloc0(sizeof(Leaps) + (size_t)id_table_signal_count(id_table) * sizeof(LeapWatch));
    leaps->id_table = id_table;
    return leaps;
}

void leaps_free(Leaps *leaps)
{
    g_free(leaps);
}

/* Senders reset their values, and give codes in place of them. Neither is a forgery. */
static bool is_reading(const LeapWatch *watch, const Signal *signal, double value)
{
    Extent extent = signal_extent(signal);
    double margin = extent.range / 4;
    double top = value <= 0 ? 0 : signal->field.is_signed ? extent.span / 2 : extent.span;
    bool is_code = value <= top && value >= top - extent.span / 128;
    return !is_code && value >= extent.low - watch->below - margin &&
           value <= extent.high + watch->above + margin;
}

static void follow_level(LeapWatch *watch, const Signal *signal, const SignalValue *current)
{
    double below = current->extent.low - current->value;
    double above = current->value - current->extent.high;
    if ((below > watch->below || above > watch->above) &&
        is_reading(watch, signal, current->value)) {
        watch->below = MAX(watch->below, below);
        watch->above = MAX(watch->above, above);
    }
    double gap_us = current->gap_us > 0 ? (double)current->gap_us : INFINITY;
    watch->former_level +=
        MIN(gap_us * (1.0 / FORMER_US), 1) * (current->value - watch->former_level);
    watch->recent_level +=
        MIN(gap_us * (1.0 / RECENT_US), 1) * (current->value - watch->recent_level);
}

static void age_peaks(LeapWatch *watch, int64_t now_us)
{
    if (now_us - watch->peak_us <= BEFORE_US)
        return;
    watch->earlier = MAX(EARLIER_FADING * watch->earlier, watch->peaks[1]);
    watch->peaks[1] = now_us - watch->peak_us > 2 * (int64_t)BEFORE_US ? 0 : watch->peaks[0];
    watch->peaks[0] = 0;
    watch->peak_us = now_us;
}

static bool is_recent_jolt(const LeapWatch *watch, int64_t now_us)
{
    return now_us - watch->jolt_us <= JOLT_US;
}

static void note_jolt(LeapWatch *watch, const SignalValue *current, double size)
{
    const double coarse_steps = 20;
    double jolt = (size - watch->earlier) / (current->extent.range + coarse_steps);
    if (jolt >= watch->jolt || !is_recent_jolt(watch, current->time_us)) {
        watch->jolt = jolt;
        watch->jolt_us = current->time_us;
    }
}

static double largest_other_jolt(const Leaps *leaps, int index, int64_t now_us)
{
    double largest = 0;
    for (int i = 0; i < id_table_signal_count(leaps->id_table); i++)
        if (i != index && is_recent_jolt(&leaps->signals[i], now_us))
            largest = MAX(largest, leaps->signals[i].jolt);
    return largest;
}

static double excess_of(const Leap *leap)
{
    return leap->size - SLIGHT_STEPS - 2 * leap->neighbours - leap->earlier / 2;
}

/* Whether it brings the signal to where it should be. A forgery that crept in ends so. */
static bool is_return(const LeapWatch *watch, const Leap *leap)
{
    bool was_creeping = (leap->from - watch->recent_level) / (leap->from - leap->to) > CREEP_SHARE;
    if (isnan(leap->expected) && !was_creeping)
        return false;
    double target = isnan(leap->expected) ? watch->former_level : leap->expected;
    return fabs(leap->to - target) < RETURN_SHARE * fabs(leap->from - target);
}

/* The true value has moved meanwhile, so the way back may be far shorter. */
static bool is_way_back(const Leap *held, const Leap *step, const SignalValue *current)
{
    bool is_opposite = (step->to > step->from) != (held->to > held->from);
    bool ends_constant = step->size > 0 && step->from == held->to &&
                         current->time_us - current->stood_us == held->time_us &&
                         step->follows_rest;
    return ends_constant || (excess_of(step) > 0 && 8 * step->size > held->size) ||
           (is_opposite && 2 * step->size > held->size);
}

static void hold(Leaps *leaps, int index, int64_t now_us)
{
    LeapWatch *watch = &leaps->signals[index];
    const Signal *signal = id_table_signal(leaps->id_table, index);
    Leap *leap = &watch->held;
    *leap = watch->pending;
    leap->height = excess_of(leap) / (signal_scale(signal) + watch->below + watch->above);
    leap->height = MIN(leap->height, TALLEST_LEAP);
    if (!is_reading(watch, signal, leap->from) || !is_reading(watch, signal, leap->to))
        leap->height *= EXPLAINED_SHARE;
    bool was_as_expected = 10 * fabs(leap->from - leap->expected) < leap->size;
    if (leap->follows_rest && !was_as_expected)
        leap->height *= EXPLAINED_SHARE;
    leap->weight = 1 / (1 + largest_other_jolt(leaps, index, now_us) / HALVING_JOLT);
    leap->weight = MAX(leap->weight, LEAST_WEIGHT);
    watch->is_held = true;
}

static void word_leap(Anomaly *anomaly, const Facts *facts, const IdTable *id_table)
{
    const Signal *signal = id_table_signal(id_table, facts->signal);
    anomaly_explain(
        anomaly, "%s leapt from %s to %s in one frame, %s", signal_name(signal).text,
        signal_value_text(signal, facts->from).text, signal_value_text(signal, facts->value).text,
        anomaly->has_ended ? "back to about where it belongs: the frames before it are suspect"
        : facts->duration_us < REST_US ? "and was calm before and after"
                                       : "and has not leapt back");
}

static void observe_held(const Leap *leap, const Signal *signal, int index, Findings *findings)
{
    /* The next such leap may have a cause that does not show. */
    findings_calibrate(findings, CHECK_LEAP, index, leap->height / 2);
    Anomaly *anomaly = findings_observe(findings, CHECK_LEAP, index, leap->weight * leap->height);
    if (!anomaly)
        return;
    anomaly->has_ended = leap->is_return;
    anomaly->age_us = findings->now_us - leap->time_us;
    anomaly_accuse_later(
        anomaly, signal->id, word_leap,
        (Facts){index, .value = leap->to, .from = leap->from, .duration_us = anomaly->age_us});
}

/* A forecast may be too far off to tell a return at once. It shows when the signal, which was not
 * where it belongs, then stays there. */
static bool has_rejoined(Leap *held, double value, double expected, int64_t now_us)
{
    if (!(2 * fabs(held->from - held->expected) > held->size &&
          4 * fabs(value - expected) < held->size))
        held->apart_us = now_us;
    return now_us - held->apart_us > REST_US;
}

static bool has_lapsed(const Leap *held, const Arrival *arrival)
{
    int64_t age_us = arrival->frame->time_us - held->time_us;
    return age_us > (arrival_accuses(arrival, arrival->slot) ? LONGEST_HOLD_US : BRIEF_HOLD_US);
}

static void follow_leaps(Leaps *leaps, int index, Leap step, const Arrival *arrival)
{
    LeapWatch *watch = &leaps->signals[index];
    const SignalValue *current = &arrival->decoded->all[index];
    int64_t now_us = step.time_us = step.apart_us = current->time_us;
    step.from = current->value - current->step;
    step.to = current->value;
    step.expected = arrival_expected(arrival, index);

    bool is_back = watch->is_held && is_way_back(&watch->held, &step, current);
    watch->is_held = watch->is_held && !is_back && !arrival->is_unsettled &&
                     !has_lapsed(&watch->held, arrival) &&
                     !has_rejoined(&watch->held, step.to, step.expected, now_us);
    if (excess_of(&step) > 0) {
        watch->pending = step;
        watch->pending.is_return = is_return(watch, &step);
        watch->is_pending = !is_back && !arrival_accuses(arrival, arrival->slot);
    } else {
        watch->pending.neighbours = MAX(watch->pending.neighbours, step.size);
    }
    watch->is_pending &= !is_back && !arrival->is_unsettled && excess_of(&watch->pending) > 0;
    if (watch->is_pending && now_us - watch->pending.time_us >= AFTER_US) {
        watch->is_pending = false;
        if (!watch->is_held)
            hold(leaps, index, now_us);
    }
}

void leaps_see(Leaps *leaps, int index, const Arrival *arrival, Findings *findings)
{
    LeapWatch *watch = &leaps->signals[index];
    const Signal *signal = id_table_signal(leaps->id_table, index);
    const SignalValue *current = &arrival->decoded->all[index];
    age_peaks(watch, current->time_us);
    Leap step = {.size = fabs(step_in_one_frame(current)),
                 .neighbours = MAX(watch->peaks[0], watch->peaks[1]),
                 .earlier = watch->earlier,
                 .follows_rest = current->stood_us > REST_US};
    watch->peaks[0] = MAX(watch->peaks[0], step.size);
    bool is_lone = excess_of(&step) > 0;
    /* Signals that are forged together must not excuse each other. */
    if (!is_lone || step.follows_rest)
        note_jolt(watch, current, step.size);
    if (G_UNLIKELY(is_lone || watch->is_pending || watch->is_held))
        follow_leaps(leaps, index, step, arrival);
    follow_level(watch, signal, current);

    if (watch->is_held) {
        observe_held(&watch->held, signal, index, findings);
        watch->is_held = !watch->held.is_return;
    } else if (findings->is_calibration && !arrival->is_unsettled) {
        findings_calibrate(findings, CHECK_LEAP, index,
                           STEP_CREDIT * MIN(step.size / current->extent.scale, 1));
    }
}
