#include "detectors/conformance/step_limit.h"

/* clang-format off */
const Layout STEP_LIMITS_LAYOUT = LAYOUT(StepLimits,
    KEYED("step", StepLimits, limits[MOTION_STEP], MEMBER_NUMBER, 0, 1e12),
    KEYED("leap", StepLimits, limits[MOTION_LEAP], MEMBER_NUMBER, 0, 1e12),
    KEYED("shake", StepLimits, limits[MOTION_SHAKE], MEMBER_NUMBER, 0, 1e12),
    MEMBER(StepLimits, is_exercised, MEMBER_BOOL),
    MEMBER(StepLimits, has_inertia, MEMBER_BOOL));
/* clang-format on */

enum {
    FEWEST_MOVES = 100,
    FEWEST_LEVELS = 50,
    /* With less, a signal's range is no measure of its leaps. */
    EXERCISED_LEVELS = 800,
    EXERCISED_SECONDS = 45,
    /* What it takes to show that a signal never leaps. */
    INERTIA_MOVES = 2000,
    INERTIA_LEVELS = 1000,
    INERTIA_SECONDS = 120,
    /* A signal that has leapt is distrusted until it leaps again, but for no longer than this. */
    HOLD_US = 5000000,
    /* A leap this soon after another ends the forgery, or is part of it: it starts no hold. */
    AFTERMATH_US = 30000000,
};

/* As shares of the signal's range in training. */
static const double LEAST_LIMITS[MOTION_COUNT] = {0.1, 0.1, 0.1};
static const double GREATEST_LIMIT = 0.7;
static const double INERTIA_LEAP = 0.05;
static const double ONSET = 0.3;
static const double RANGE_MARGIN = 0.25;

typedef struct {
    SignalMotion moves;
    double largest[MOTION_COUNT];
    int move_count;
} Tally;

static bool is_in_range(const Signal *signal, double value)
{
    double margin = RANGE_MARGIN * signal_range(signal);
    return value >= signal->low - margin && value <= signal->high + margin;
}

/* Senders reset their values, and give codes in place of them. Neither is a forgery. */
static bool is_plain_leap(const Signal *signal, const SignalMotion *moves)
{
    return moves->from != 0 && moves->to != 0 && is_in_range(signal, moves->from) &&
           is_in_range(signal, moves->to);
}

static void tally_step(Tally *tally, const Signal *signal, const SignalValue *current)
{
    double motions[MOTION_COUNT];
    signal_motion_take(&tally->moves, signal, current, motions);
    for (Motion motion = 0; motion < MOTION_COUNT; motion++)
        if (motion != MOTION_LEAP || is_plain_leap(signal, &tally->moves))
            tally->largest[motion] = MAX(tally->largest[motion], motions[motion]);
    tally->move_count += current->step != 0;
}

static void tally_segment(Tally *tallies, const IdTable *id_table, const Segment *segment)
{
    g_autoptr(SignalValues) decoded = signal_values_new(id_table);
    for (int i = 0; i < id_table_signal_count(id_table); i++)
        tallies[i].moves = (SignalMotion){0};
    for (size_t f = 0; f < segment->count; f++) {
        signal_values_see(decoded, &segment->frames[f], segment->slots[f]);
        for (int i = decoded->first; i < decoded->end; i++)
            if (decoded->all[i].time_us == segment->frames[f].time_us)
                tally_step(&tallies[i], id_table_signal(id_table, i), &decoded->all[i]);
    }
}

static StepLimits set_limits(const Tally *tally, double range, double seconds, double margin)
{
    StepLimits limits = {0};
    if (tally->move_count < FEWEST_MOVES || range < FEWEST_LEVELS)
        return limits;
    for (Motion motion = 0; motion < MOTION_COUNT; motion++) {
        double limit = MAX(margin * tally->largest[motion], LEAST_LIMITS[motion] * range);
        limits.limits[motion] = limit <= GREATEST_LIMIT * range ? ceil(limit) : 0;
    }
    limits.is_exercised = range >= EXERCISED_LEVELS && seconds >= EXERCISED_SECONDS;
    limits.has_inertia = tally->move_count >= INERTIA_MOVES && range >= INERTIA_LEVELS &&
                         seconds >= INERTIA_SECONDS &&
                         tally->largest[MOTION_LEAP] <= INERTIA_LEAP * range;
    return limits;
}

GArray *step_limit_learn(const TrainingSet *training, double margin)
{
    const IdTable *id_table = training->id_table;
    g_autofree Tally *tallies = g_new0(Tally, (size_t)id_table_signal_count(id_table));
    for (size_t s = 0; s < training->segment_count && tallies; s++)
        tally_segment(tallies, id_table, &training->segments[s]);

    GArray *all = g_array_new(FALSE, TRUE, sizeof(StepLimits));
    for (int i = 0; i < id_table_signal_count(id_table); i++) {
        double range = signal_range(id_table_signal(id_table, i));
        StepLimits limits = set_limits(&tallies[i], range, id_table->seconds, margin);
        g_array_append_val(all, limits);
    }
    return all;
}

void step_limit_describe(const StepLimits *limits, const Signal *signal, GString *text)
{
    static const char *const NAMES[MOTION_COUNT] = {"steps", "lone leaps", "shaking"};
    for (Motion motion = 0; motion < MOTION_COUNT; motion++)
        if (limits->limits[motion] > 0)
            g_string_append_printf(text, "%s%s up to %s", text->len ? ", " : "", NAMES[motion],
                                   signal_amount_text(signal, limits->limits[motion]).text);
    if (text->len > 0 && !limits->has_inertia)
        g_string_append(text, "; a leap counts only if seconded");
}

static Claim own_fault(const Arrival *arrival, bool tentative)
{
    Claim claim = claim_about(arrival->frame, SYMPTOM_FALSE_VALUES, tentative);
    claim.is_own_fault = true;
    return claim;
}

static void report_leap(const Signal *signal, double from, double to, Claim claim,
                        const char *ending, Findings *findings)
{
    findings_report(findings, claim, "%s leapt from %s to %s in one frame, %s",
                    signal_name(signal).text, signal_value_text(signal, from).text,
                    signal_value_text(signal, to).text, ending);
}

static void take_leap(StepWatch *watch, bool is_firm, const Arrival *arrival)
{
    int64_t now_us = arrival->frame->time_us;
    bool is_first =
        !watch->was_accused && (!watch->has_leapt || now_us - watch->leapt_us > AFTERMATH_US);
    watch->is_held = is_first && is_firm;
    watch->has_leapt = true;
    watch->leapt_us = now_us;
    watch->leapt_from = watch->moves.from;
    watch->leapt_to = watch->moves.to;
}

static bool passes(const StepLimits *limits, const double *motions, Motion motion,
                   Findings *findings)
{
    return motions[motion] > 0 && limits->limits[motion] > 0 &&
           findings_weigh(findings, motions[motion] / limits->limits[motion]);
}

void step_limit_see(StepWatch *watch, const StepLimits *limits, const Signal *signal,
                    const SignalValue *current, const Arrival *arrival, Findings *findings)
{
    const SignalMotion *moves = &watch->moves;
    double motions[MOTION_COUNT];
    if (step_is_slight(signal, current) && signal_motion_is_idle(moves) && !watch->is_held)
        return;
    signal_motion_take(&watch->moves, signal, current, motions);
    if (moves->time_us == current->time_us)
        watch->was_accused = arrival->accused;
    watch->is_held &= current->time_us - watch->leapt_us < HOLD_US &&
                      motions[MOTION_STEP] < limits->limits[MOTION_LEAP];
    if (arrival->presence->switching)
        return;

    if (passes(limits, motions, MOTION_SHAKE, findings)) {
        take_leap(watch, false, arrival);
        Claim claim = own_fault(arrival, !limits->is_exercised);
        claim.is_faint = claim.tentative;
        findings_report(findings, claim,
                        "%s jumps to and fro by over %s a frame, as it never did in training",
                        signal_name(signal).text,
                        signal_amount_text(signal, limits->limits[MOTION_SHAKE]).text);
    } else if (passes(limits, motions, MOTION_LEAP, findings)) {
        bool is_firm = limits->has_inertia && is_plain_leap(signal, moves);
        take_leap(watch, is_firm, arrival);
        Claim claim = own_fault(arrival, !is_firm);
        /* A sensor reads zero below some threshold, which a short range makes look large. */
        bool is_onset = moves->from == 0 && moves->size < ONSET * signal_range(signal);
        claim.is_faint = !limits->is_exercised || !is_in_range(signal, moves->to) || is_onset;
        report_leap(signal, moves->from, moves->to, claim, "and was calm before and after",
                    findings);
    } else if (watch->is_held && findings_weigh(findings, FINDINGS_JUST_OVER)) {
        report_leap(signal, watch->leapt_from, watch->leapt_to, own_fault(arrival, false),
                    "and has not leapt back", findings);
    } else if (passes(limits, motions, MOTION_STEP, findings)) {
        report_leap(signal, current->value - current->step, current->value,
                    claim_about(arrival->frame, SYMPTOM_OUT_OF_STEP, true),
                    "further than it ever did in training", findings);
    }
}
