#include "detectors/conformance/step_limit.h"

#include "detectors/conformance/checks.h"

enum {
    /* Many signals are measured more seldom than they are sent, so neighbours go by time. */
    BEFORE_US = 250000,
    AFTER_US = 115000,
    /* A byte that was still for this long, and changes this near a leap, may tell its cause. */
    REST_US = 500000,
    CAUSE_US = 30000,
    /* A leap is forgotten at this pace, if the signal has not leapt back. */
    HOLD_US = 6000000,
    /* A small number of steps is noise or rounding, whatever the range. */
    SLIGHT_STEPS = 32,
};

/* What is left of a leap that has a benign explanation. */
static const double EXPLAINED_SHARE = 0.35;

/* The second largest of its latest turns: one wild value makes one large turn. */
static double measure_shake(StepWatch *watch, double step)
{
    double turn = step * watch->last_step < 0 ? MIN(fabs(step), fabs(watch->last_step)) : 0;
    watch->last_step = step;
    watch->turns[watch->steps++ % SHAKE_STEPS] = turn;
    double largest[2] = {0};
    for (int i = 0; i < SHAKE_STEPS; i++) {
        largest[1] = MAX(largest[1], MIN(largest[0], watch->turns[i]));
        largest[0] = MAX(largest[0], watch->turns[i]);
    }
    return largest[1];
}

static double leap_height(const Leap *leap)
{
    return MAX(leap->size - 2 * leap->neighbours, 0);
}

/* Returns whether the pending step has now been seen with its neighbours on both sides. */
static bool follow_leap(StepWatch *watch, const SignalValue *current, double size, bool is_accused)
{
    if (current->time_us - watch->peak_us > BEFORE_US) {
        watch->peaks[1] =
            current->time_us - watch->peak_us > 2 * (int64_t)BEFORE_US ? 0 : watch->peaks[0];
        watch->peaks[0] = 0;
        watch->peak_us = current->time_us;
    }
    Leap leap = {current->value - current->step,        current->value,   size,
                 MAX(watch->peaks[0], watch->peaks[1]), current->time_us, false};
    watch->peaks[0] = MAX(watch->peaks[0], size);
    if (leap_height(&leap) > 0) {
        watch->is_pending = true;
        watch->was_accused = is_accused;
        watch->pending = leap;
        return false;
    }
    watch->pending.neighbours = MAX(watch->pending.neighbours, size);
    bool is_due = watch->is_pending && current->time_us - watch->pending.time_us >= AFTER_US;
    watch->is_pending &= !is_due;
    return is_due;
}

void stirring_see(Stirring *stirring, const CanFrame *frame)
{
    for (int i = 0; i < MIN(frame->length, CLASSIC_PAYLOAD_BYTES); i++) {
        if (frame->data[i] == stirring->payload[i])
            continue;
        /* A slow value creeps, and causes nothing. */
        if (frame->time_us - stirring->changed_us[i] > REST_US &&
            abs(frame->data[i] - stirring->payload[i]) > 2)
            stirring->stirred_us[i] = frame->time_us;
        stirring->changed_us[i] = frame->time_us;
        stirring->payload[i] = frame->data[i];
    }
}

/* A load that is switched on, or a change of mode, shows in another byte of the frame. */
static bool has_cause(const Stirring *stirring, const Signal *signal, int length, int64_t leap_us)
{
    uint8_t own[MAX_PAYLOAD_BYTES] = {0};
    bit_field_write(signal->field, own, UINT64_MAX);
    for (int i = 0; i < MIN(length, CLASSIC_PAYLOAD_BYTES); i++)
        if (!own[i] && !signal->headroom_mask[i] &&
            llabs(stirring->stirred_us[i] - leap_us) < CAUSE_US)
            return true;
    return false;
}

/* Senders reset their values, and give codes in place of them. Neither is a forgery. */
static bool is_reading(const StepWatch *watch, const Signal *signal, double value)
{
    double margin = signal_range(signal) / 4;
    return value != 0 && value >= signal->low - watch->reached_below - margin &&
           value <= signal->high + watch->reached_above + margin;
}

static void observe_leap(const StepWatch *watch, const Signal *signal, int index,
                         const char *ending, Findings *findings)
{
    const Leap *leap = &watch->held;
    double weight = is_reading(watch, signal, leap->from) && is_reading(watch, signal, leap->to)
                        ? 1
                        : EXPLAINED_SHARE;
    /* The next such leap may have a cause that does not show. */
    findings_calibrate(findings, CHECK_LEAP, index, weight * leap_height(leap));
    weight *= exp((double)(leap->time_us - findings->now_us) / HOLD_US);
    weight *= leap->has_cause ? EXPLAINED_SHARE : 1;
    Anomaly *anomaly = findings_observe(findings, CHECK_LEAP, index, weight * leap_height(leap));
    if (anomaly)
        anomaly_accuse(anomaly, signal->id, "%s leapt from %s to %s in one frame, %s",
                       signal_name(signal).text, signal_value_text(signal, leap->from).text,
                       signal_value_text(signal, leap->to).text, ending);
}

/* The step as a share of the scale, which grows with what the capture shows: a training at idle
 * makes any step look large. */
static double measure_step(StepWatch *watch, const Signal *signal, const SignalValue *current)
{
    watch->below = MAX(watch->below, signal->low - current->value);
    watch->above = MAX(watch->above, current->value - signal->high);
    if (is_reading(watch, signal, current->value)) {
        watch->reached_below = MAX(watch->reached_below, signal->low - current->value);
        watch->reached_above = MAX(watch->reached_above, current->value - signal->high);
    }
    /* Lost frames leave room for more than one step. */
    double step = 2 * current->gap_us > current->lasts_us ? current->step / 3 : current->step;
    /* A value that is sent seldom may move far between frames. */
    step *= MIN((double)BEFORE_US / (double)MAX(current->gap_us, 1), 1);
    return copysign(MAX(fabs(step) - SLIGHT_STEPS, 0), step) /
           (signal_scale(signal) + watch->below + watch->above);
}

void step_limit_see(StepWatch *watch, const IdTable *id_table, int index, const Stirring *stirring,
                    const Arrival *arrival, Findings *findings)
{
    const Signal *signal = id_table_signal(id_table, index);
    const SignalValue *current = &arrival->decoded->all[index];
    double step = measure_step(watch, signal, current);
    bool has_leapt = follow_leap(watch, current, fabs(step), arrival->accused);
    double shake = measure_shake(watch, step);
    /* The true value has moved meanwhile, so the way back may be far shorter. */
    bool is_lone = watch->is_pending && watch->pending.time_us == current->time_us;
    bool is_back = watch->is_held && (is_lone ? 10 : 3) * fabs(step) > watch->held.size;
    /* A constant has ended when it moves. */
    is_back |= watch->is_held && current->step != 0 && watch->moved_us == watch->held.time_us &&
               current->time_us - watch->moved_us > REST_US;
    /* A demand or a mode rests, and then leaps as it should. A sensor is never that still. */
    if (is_lone)
        watch->pending.has_cause = current->time_us - watch->moved_us > 4 * (int64_t)REST_US;
    watch->moved_us = current->step != 0 ? current->time_us : watch->moved_us;
    watch->is_held &=
        !is_back && (arrival->accused || current->time_us - watch->held.time_us < HOLD_US / 3);
    watch->was_accused |= is_back;
    if (arrival->is_unsettled) {
        watch->is_held = watch->is_pending = false;
        return;
    }

    Anomaly *anomaly = findings_observe(findings, CHECK_SHAKE, index, shake);
    if (anomaly)
        anomaly_accuse(anomaly, signal->id,
                       "%s jumps to and fro by over %s a frame, as it never did in training",
                       signal_name(signal).text,
                       signal_amount_text(signal, shake * signal_scale(signal)).text);
    if (watch->is_held) {
        observe_leap(watch, signal, index, "and has not leapt back", findings);
    } else if (has_leapt && !watch->was_accused) {
        watch->is_held = true;
        watch->held = watch->pending;
        watch->held.has_cause |=
            has_cause(stirring, signal, arrival->frame->length, watch->held.time_us);
        observe_leap(watch, signal, index, "and was calm before and after", findings);
    } else {
        findings_calibrate(findings, CHECK_LEAP, index, 0);
    }
}
