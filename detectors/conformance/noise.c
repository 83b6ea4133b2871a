#include "detectors/conformance/noise.h"

#include "detectors/conformance/checks.h"
#include "models/leaky_count.h"

enum {
    /* A signal that has settled may stand for any time, so a longer stand says no more. */
    LONGEST_STAND_SECONDS = 3,
    /* A live sensor's value changes at least this often a second. */
    LIVE_CHANGES = 20,
};

/* Rounding hides the noise of a slow or coarse signal. So a second of ramp must also be this many
 * frames and steps, and this share of the range. */
static const double RAMP_FRAMES = 10, RAMP_STEPS = 40, RAMP_SHARE = 1 / 30.0;

static void observe_ramp(const NoiseWatch *watch, const Signal *signal, int index, int64_t now_us,
                         Findings *findings)
{
    double seconds = (double)(now_us - watch->run_us) / SECOND_US;
    double travel = fabs(watch->run.last - watch->run.first) /
                    MAX(RAMP_STEPS, RAMP_SHARE * signal_range(signal));
    Anomaly *anomaly = findings_observe(findings, CHECK_RAMP, index,
                                        MIN(seconds, MIN(watch->run.steps / RAMP_FRAMES, travel)));
    if (anomaly)
        anomaly_accuse(
            anomaly, signal->id,
            "%s has gone from %s to %s in a straight line for %s, with none of a sensor's noise",
            signal_name(signal).text, signal_value_text(signal, watch->run.first).text,
            signal_value_text(signal, watch->run.last).text,
            duration_text(seconds * SECOND_US).text);
}

/* Any signal may rest at zero, or at an end of its range. */
static bool is_at_rest(const Signal *signal, double value)
{
    double margin = RAMP_SHARE * signal_range(signal);
    return value == 0 || value <= signal->low + margin || value >= signal->high - margin;
}

static void observe_stand(const NoiseWatch *watch, const Signal *signal, int index,
                          const SignalValue *current, Findings *findings)
{
    double seconds = (double)(current->time_us - watch->moved_us) / SECOND_US;
    double weight =
        MIN(watch->liveliness / LIVE_CHANGES, 1) * signal_range(signal) / signal_scale(signal);
    Anomaly *anomaly = findings_observe(
        findings, CHECK_FROZEN, index,
        is_at_rest(signal, current->value) ? 0 : weight * MIN(seconds, LONGEST_STAND_SECONDS));
    if (anomaly)
        anomaly_accuse(anomaly, signal->id,
                       "%s has stood at %s for %s, with none of a sensor's noise",
                       signal_name(signal).text, signal_value_text(signal, current->value).text,
                       duration_text(seconds * SECOND_US).text);
}

void noise_see(NoiseWatch *watch, const IdTable *id_table, int index, const Arrival *arrival,
               Findings *findings)
{
    const Signal *signal = id_table_signal(id_table, index);
    const SignalValue *current = &arrival->decoded->all[index];
    if (watch->run.steps == 0 || arrival->is_unsettled)
        *watch = (NoiseWatch){.run.last = current->value, .moved_us = current->time_us};
    if (current->value != watch->run.last) {
        watch->liveliness = fade(watch->liveliness, current->time_us - watch->moved_us) + 1;
        watch->moved_us = current->time_us;
    }
    if (!straight_run_add(&watch->run, current->value))
        watch->run_us = current->time_us;
    observe_ramp(watch, signal, index, current->time_us, findings);
    observe_stand(watch, signal, index, current, findings);
}
