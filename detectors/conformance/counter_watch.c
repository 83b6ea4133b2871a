#include "detectors/conformance/counter_watch.h"

#include "detectors/conformance/checks.h"

enum {
    /* This many frames in a new sequence, with the old one gone, are a sender that restarted. */
    RESTART_FRAMES = 3,
    /* A shorter cycle may be the values of a multiplexed byte, which can all come to agree. */
    MOST_MULTIPLEXED = 8,
    BROKEN_REPORTED_US = 60000000,
};

/* How many periods have passed since the sequence was last kept, generously. */
static double periods_passed(const CounterWatch *watch, const KnownId *known,
                             const Arrival *arrival)
{
    if (known->period_us == 0)
        return 2;
    int64_t elapsed_us = arrival->frame->time_us - watch->time_us + arrival->time_error_us;
    return ((double)elapsed_us + known->jitter_us) / known->period_us + 0.5;
}

static bool is_reachable(const Counter *counter, int from, int to, double steps)
{
    for (int step = 1; step <= MIN(steps, counter->modulus); step++)
        if ((from = counter_next(counter, from)) == to)
            return true;
    return false;
}

static void keep(CounterWatch *watch, int value, int64_t time_us)
{
    *watch = (CounterWatch){.started = true, .value = value, .time_us = time_us};
}

/* The sequence goes on as if the frames that broke it had never been: they were another's. */
static void report_intrusion(CounterWatch *watch, int value, const Arrival *arrival,
                             Findings *findings)
{
    Anomaly *anomaly = findings_add(findings, CHECK_INTRUSION, arrival->slot, 1);
    if (anomaly)
        anomaly_accuse(anomaly, arrival->frame->id,
                       "ID %s counts on from %d to %d, across %d %s with another count",
                       id_text(arrival->frame->id).text, watch->value, value, watch->breaks,
                       watch->breaks == 1 ? "frame" : "frames");
}

static void report_break(const CounterWatch *watch, const Counter *counter, int value,
                         const KnownId *known, const Arrival *arrival, Findings *findings)
{
    const CanFrame *frame = arrival->frame;
    int64_t broken_us = frame->time_us - watch->time_us;
    if (watch->excused || broken_us > BROKEN_REPORTED_US)
        return;
    Anomaly *anomaly = NULL;
    if (watch->stands_still)
        anomaly =
            findings_observe(findings, CHECK_COUNTER_STUCK, arrival->slot,
                             (double)MIN(broken_us, 100000 * (int64_t)watch->breaks) / SECOND_US);
    else if (value == watch->value && watch->breaks == 1 &&
             3 * (double)broken_us <
                 2 * known->period_us) /* of two with one count, either may be the owner's */
        anomaly = findings_add(findings, CHECK_INTRUSION, arrival->slot, 0.5);
    if (anomaly)
        anomaly_accuse(
            anomaly, frame->id, "ID %s has %d in its rolling counter (byte %d); %d was due",
            id_text(frame->id).text, value, counter->byte, counter_next(counter, watch->value));
}

void counter_watch_see(CounterWatch *watch, const IdForm *form, const KnownId *known,
                       const Arrival *arrival, Findings *findings)
{
    const Counter *counter = &form->counter;
    int value = counter_read(counter, arrival->frame->data);
    bool is_next = value == counter_next(counter, watch->value);
    bool is_stuck = watch->breaks > 0 && value == watch->other_value;
    /* Two frames logged in the wrong order: the first was taken for a loss, or for a break. */
    if (watch->skipped && counter_next(counter, value) == watch->value) {
        watch->skipped = false;
        return;
    }
    if (is_next && watch->breaks == 1 && watch->other_value == counter_next(counter, value)) {
        keep(watch, watch->other_value, arrival->frame->time_us);
        return;
    }
    if (is_next && watch->breaks > 0 && watch->other_value != watch->value &&
        !arrival->presence->switching && periods_passed(watch, known, arrival) < 2)
        report_intrusion(watch, value, arrival, findings);
    if (is_next || !watch->started ||
        (!is_stuck &&
         is_reachable(counter, watch->value, value, periods_passed(watch, known, arrival)))) {
        keep(watch, value, arrival->frame->time_us);
        watch->skipped = !is_next;
        return;
    }

    bool carries_on = watch->breaks > 0 && value == counter_next(counter, watch->other_value);
    watch->other_run = carries_on ? watch->other_run + 1 : 1;
    bool is_sure = form->counter_proven || counter->modulus > MOST_MULTIPLEXED;
    watch->stands_still = is_stuck && is_sure;
    watch->other_value = value;
    watch->breaks += watch->breaks < INT_MAX;
    watch->excused |= arrival->presence->switching;
    if (watch->other_run == RESTART_FRAMES)
        keep(watch, value, arrival->frame->time_us);
    else
        report_break(watch, counter, value, known, arrival, findings);
}
