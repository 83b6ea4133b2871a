#include "detectors/conformance/noise.h"

#include "detectors/conformance/checks.h"
#include "detectors/conformance/steps.h"
#include "models/leaky_count.h"
#include "models/straight_run.h"

enum {
    /* A signal that has settled may stand for any time, so a longer stand says no more. */
    LONGEST_STAND_SECONDS = 3,
    SHORTEST_STAND_US = 300000,
    /* A live sensor's value changes at least this often a second. */
    LIVE_CHANGES = 20,
    /* Signals that changed this often a second, and stopped this close together, have one cause. */
    JOINT_CHANGES = 3,
    JOINT_US = 2000000,
    SHAKE_US = 350000,
};

/* Rounding hides the noise of a slow or coarse signal. So a second of ramp must also be this many
 * frames and steps, and this share of the range. */
static const double RAMP_FRAMES = 10, RAMP_STEPS = 40, RAMP_SHARE = 1 / 30.0;
/* A value within this share of the range from its end is at rest. */
static const double REST_SHARE = 0.005;
/* Turns are averaged over at least so many frames. */
static const double SHAKE_FRAMES = 10, LATEST_FRAMES = 4;

typedef struct {
    StraightRun run;
    int64_t run_us;
    double lowest, highest; /* in this capture */
    double last_move;
    double liveliness;          /* how often it changed in the second before it last did */
    double shake, latest_shake; /* its mean turn over about SHAKE_US, and over a few frames */
} NoiseWatch;

struct Noises {
    const IdTable *id_table;
    NoiseWatch signals[];
};

Noises *noises_new(const IdTable *id_table)
{
    Noises *noises =
        g_malloc0(sizeof(Noises) + (size_t)id_table_signal_count(id_table) * sizeof(NoiseWatch));
    noises->id_table = id_table;
    return noises;
}

void noises_free(Noises *noises)
{
    g_free(noises);
}

static void word_ramp(Anomaly *anomaly, const Facts *facts, const IdTable *id_table)
{
    const Signal *signal = id_table_signal(id_table, facts->signal);
    anomaly_explain(
        anomaly,
        "%s has gone from %s to %s in a straight line for %s, with none of a sensor's noise",
        signal_name(signal).text, signal_value_text(signal, facts->from).text,
        signal_value_text(signal, facts->value).text,
        duration_text((double)facts->duration_us).text);
}

static void observe_ramp(const NoiseWatch *watch, int index, const SignalValue *current, CanId id,
                         Findings *findings)
{
    const StraightRun *run = &watch->run;
    int64_t run_us = current->time_us - watch->run_us;
    double travel =
        fabs(run->last - run->first) / MAX(RAMP_STEPS, RAMP_SHARE * current->extent.range);
    if (!findings_is_notable(findings, CHECK_RAMP, index, travel))
        return;
    double seconds = MIN((double)run_us / SECOND_US, MIN(run->steps / RAMP_FRAMES, travel));
    Anomaly *anomaly = findings_observe(findings, CHECK_RAMP, index, seconds);
    if (anomaly) {
        anomaly->age_us = run_us;
        anomaly_accuse_later(
            anomaly, id, word_ramp,
            (Facts){index, .value = run->last, .from = run->first, .duration_us = run_us});
    }
}

/* Any signal may rest at zero, or at an end of its range. */
static bool is_at_rest(const NoiseWatch *watch, const Extent *extent, double value)
{
    double margin = REST_SHARE * extent->range + 1;
    return value == 0 || value <= MIN(extent->low, watch->lowest) + margin ||
           value >= MAX(extent->high, watch->highest) - margin;
}

/* When an engine stops, so do many signals. */
static int count_joint_stands(const Noises *noises, int index, const SignalValues *decoded)
{
    const SignalValue *own = &decoded->all[index];
    int count = 0;
    for (int i = 0; i < id_table_signal_count(noises->id_table); i++)
        count += noises->signals[i].liveliness > JOINT_CHANGES &&
                 llabs(decoded->all[i].moved_us - own->moved_us) < JOINT_US &&
                 own->time_us - decoded->all[i].moved_us > SHORTEST_STAND_US &&
                 id_table_signal(noises->id_table, i)->id !=
                     id_table_signal(noises->id_table, index)->id;
    return count;
}

static void word_stand(Anomaly *anomaly, const Facts *facts, const IdTable *id_table)
{
    const Signal *signal = id_table_signal(id_table, facts->signal);
    anomaly_explain(anomaly, "%s has stood at %s for %s, with none of a sensor's noise",
                    signal_name(signal).text, signal_value_text(signal, facts->value).text,
                    duration_text((double)facts->duration_us).text);
}

static void observe_stand(const Noises *noises, int index, const Arrival *arrival,
                          Findings *findings)
{
    const NoiseWatch *watch = &noises->signals[index];
    const SignalValue *current = &arrival->decoded->all[index];
    const Extent *extent = &current->extent;
    int64_t stand_us = current->time_us - current->moved_us;
    if (stand_us <= SHORTEST_STAND_US || is_at_rest(watch, extent, current->value)) {
        findings_calibrate(findings, CHECK_FROZEN, index, 0);
        return;
    }
    double seconds = MIN((double)stand_us / SECOND_US, LONGEST_STAND_SECONDS);
    double weight = MIN(watch->liveliness / LIVE_CHANGES, 1) * extent->range / extent->scale;
    if (!findings_is_notable(findings, CHECK_FROZEN, index, weight * seconds))
        return;
    int joint = count_joint_stands(noises, index, arrival->decoded);
    Anomaly *anomaly =
        findings_observe(findings, CHECK_FROZEN, index, weight / MAX(joint, 1) * seconds);
    if (anomaly) {
        anomaly->age_us = stand_us;
        anomaly_accuse_later(anomaly, arrival->frame->id, word_stand,
                             (Facts){index, .value = current->value, .duration_us = stand_us});
    }
}

static void word_shake(Anomaly *anomaly, const Facts *facts, const IdTable *id_table)
{
    const Signal *signal = id_table_signal(id_table, facts->signal);
    anomaly_explain(anomaly, "%s jumps to and fro by over %s a frame, as it never did in training",
                    signal_name(signal).text, signal_amount_text(signal, facts->value).text);
}

static void observe_shake(NoiseWatch *watch, int index, const SignalValue *current, double turn,
                          CanId id, Findings *findings)
{
    const Extent *extent = &current->extent;
    double span = MAX(extent->high, watch->highest) - MIN(extent->low, watch->lowest);
    double scale = MAX(extent->scale, span);
    double share = turn > 0 ? MIN((turn - SLIGHT_STEPS) / scale, LARGEST_TURN) : 0;
    watch->shake +=
        (share - watch->shake) * MIN(1 / SHAKE_FRAMES, (double)current->gap_us / SHAKE_US);
    watch->latest_shake += (share - watch->latest_shake) / LATEST_FRAMES;
    /* The mean outlasts the attack, so the latest frames have to bear it out. */
    Anomaly *anomaly =
        findings_observe(findings, CHECK_SHAKE, index, MIN(watch->shake, 3 * watch->latest_shake));
    if (anomaly)
        anomaly_accuse_later(anomaly, id, word_shake,
                             (Facts){index, .value = watch->shake * scale});
}

void noises_see(Noises *noises, int index, const Arrival *arrival, Findings *findings)
{
    NoiseWatch *watch = &noises->signals[index];
    const SignalValue *current = &arrival->decoded->all[index];
    double value = current->value;
    if (watch->run.steps == 0 || arrival->is_unsettled)
        *watch = (NoiseWatch){.run.last = value, .lowest = value, .highest = value};
    /* A garbled frame says nothing of where the signal's range ends. */
    if (!findings->is_malformed) {
        watch->lowest = MIN(watch->lowest, value);
        watch->highest = MAX(watch->highest, value);
    }

    double move = step_in_one_frame(current);
    double turn = MIN(fabs(move), fabs(watch->last_move));
    if (turn <= SLIGHT_STEPS || move * watch->last_move > 0 ||
        current->stood_us > current->lasts_us)
        turn = 0;
    if (move != 0) {
        watch->liveliness = fade(watch->liveliness, current->stood_us) + 1;
        watch->last_move = move;
    }
    if (!straight_run_add(&watch->run, value))
        watch->run_us = current->time_us;
    observe_ramp(watch, index, current, arrival->frame->id, findings);
    observe_stand(noises, index, arrival, findings);
    observe_shake(watch, index, current, turn, arrival->frame->id, findings);
}
