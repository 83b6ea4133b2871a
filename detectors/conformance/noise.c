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
    FELLOW_CHANGES = 3,
    FELLOW_US = 2000000,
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

static void observe_ramp(const NoiseWatch *watch, const Signal *signal, int index, int64_t now_us,
                         Findings *findings)
{
    double seconds = (double)(now_us - watch->run_us) / SECOND_US;
    double travel = fabs(watch->run.last - watch->run.first) /
                    MAX(RAMP_STEPS, RAMP_SHARE * signal_range(signal));
    Anomaly *anomaly = findings_observe(findings, CHECK_RAMP, index,
                                        MIN(seconds, MIN(watch->run.steps / RAMP_FRAMES, travel)));
    if (anomaly) {
        anomaly->age_us = (int64_t)(seconds * SECOND_US);
        anomaly_accuse(
            anomaly, signal->id,
            "%s has gone from %s to %s in a straight line for %s, with none of a sensor's noise",
            signal_name(signal).text, signal_value_text(signal, watch->run.first).text,
            signal_value_text(signal, watch->run.last).text,
            duration_text(seconds * SECOND_US).text);
    }
}

/* Any signal may rest at zero, or at an end of its range. */
static bool is_at_rest(const NoiseWatch *watch, const Signal *signal, double value)
{
    double margin = REST_SHARE * signal_range(signal) + 1;
    return value == 0 || value <= MIN(signal->low, watch->lowest) + margin ||
           value >= MAX(signal->high, watch->highest) - margin;
}

/* When an engine stops, so do many signals. */
static int count_fellow_stands(const Noises *noises, int index, const SignalValues *decoded)
{
    const SignalValue *own = &decoded->all[index];
    int count = 0;
    for (int i = 0; i < id_table_signal_count(noises->id_table); i++)
        count += noises->signals[i].liveliness > FELLOW_CHANGES &&
                 llabs(decoded->all[i].moved_us - own->moved_us) < FELLOW_US &&
                 own->time_us - decoded->all[i].moved_us > SHORTEST_STAND_US &&
                 id_table_signal(noises->id_table, i)->id !=
                     id_table_signal(noises->id_table, index)->id;
    return count;
}

static void observe_stand(const Noises *noises, int index, const SignalValues *decoded,
                          Findings *findings)
{
    const NoiseWatch *watch = &noises->signals[index];
    const Signal *signal = id_table_signal(noises->id_table, index);
    const SignalValue *current = &decoded->all[index];
    int64_t stand_us = current->time_us - current->moved_us;
    double seconds = (double)stand_us / SECOND_US;
    double weight = 0;
    if (stand_us > SHORTEST_STAND_US && !is_at_rest(watch, signal, current->value)) {
        weight =
            MIN(watch->liveliness / LIVE_CHANGES, 1) * signal_range(signal) / signal_scale(signal);
        weight /= MAX(count_fellow_stands(noises, index, decoded), 1);
    }
    Anomaly *anomaly = findings_observe(findings, CHECK_FROZEN, index,
                                        weight * MIN(seconds, LONGEST_STAND_SECONDS));
    if (anomaly) {
        anomaly->age_us = stand_us;
        anomaly_accuse(anomaly, signal->id,
                       "%s has stood at %s for %s, with none of a sensor's noise",
                       signal_name(signal).text, signal_value_text(signal, current->value).text,
                       duration_text(seconds * SECOND_US).text);
    }
}

static void observe_shake(NoiseWatch *watch, const Signal *signal, int index, double turn,
                          int64_t gap_us, Findings *findings)
{
    double span = MAX(signal->high, watch->highest) - MIN(signal->low, watch->lowest);
    double scale = MAX(signal_scale(signal), span);
    double share = MIN(MAX(turn - SLIGHT_STEPS, 0) / scale, LARGEST_TURN);
    watch->shake += (share - watch->shake) * MIN(1 / SHAKE_FRAMES, (double)gap_us / SHAKE_US);
    watch->latest_shake += (share - watch->latest_shake) / LATEST_FRAMES;
    /* The mean outlasts the attack, so the latest frames have to bear it out. */
    Anomaly *anomaly =
        findings_observe(findings, CHECK_SHAKE, index, MIN(watch->shake, 3 * watch->latest_shake));
    if (anomaly)
        anomaly_accuse(anomaly, signal->id,
                       "%s jumps to and fro by over %s a frame, as it never did in training",
                       signal_name(signal).text,
                       signal_amount_text(signal, watch->shake * scale).text);
}

void noises_see(Noises *noises, int index, const Arrival *arrival, Findings *findings)
{
    NoiseWatch *watch = &noises->signals[index];
    const Signal *signal = id_table_signal(noises->id_table, index);
    const SignalValue *current = &arrival->decoded->all[index];
    double value = current->value;
    if (watch->run.steps == 0 || arrival->is_unsettled)
        *watch = (NoiseWatch){.run.last = value, .lowest = value, .highest = value};
    watch->lowest = MIN(watch->lowest, value);
    watch->highest = MAX(watch->highest, value);

    double move = step_in_one_frame(current);
    double turn = move * watch->last_move < 0 ? MIN(fabs(move), fabs(watch->last_move)) : 0;
    if (move != 0) {
        watch->liveliness = fade(watch->liveliness, current->stood_us) + 1;
        watch->last_move = move;
    }
    if (!straight_run_add(&watch->run, value))
        watch->run_us = current->time_us;
    observe_ramp(watch, signal, index, current->time_us, findings);
    observe_stand(noises, index, arrival->decoded, findings);
    observe_shake(watch, signal, index, current->stood_us > current->lasts_us ? 0 : turn,
                  current->gap_us, findings);
}
