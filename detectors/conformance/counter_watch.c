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

static void count_break(const CounterWatch *watch, const Counter *counter, int value, int slot,
                        int64_t now_us, Findings *findings)
{
    findings_count(findings, CHECK_COUNTER_BREAK, slot, NULL);
    if (!watch->stands_still || now_us - watch->time_us > BROKEN_REPORTED_US)
        return;
    findings->is_out_of_step = true;
    findings_count(findings, CHECK_COUNTER_STUCK, slot,
                   &(Facts){.other = counter->byte,
                            .value = value,
                            .expected = counter_next(counter, watch->value)});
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
    /* The sequence goes on as if the frames that broke it had never been: they were another's. */
    if (is_next && watch->breaks > 0 && watch->other_value != watch->value &&
        periods_passed(watch, known, arrival) < 2)
        findings_count(findings, CHECK_INTRUSION, arrival->slot,
                       &(Facts){.other = watch->breaks, .from = watch->value, .value = value});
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
    if (watch->other_run == RESTART_FRAMES)
        keep(watch, value, arrival->frame->time_us);
    else
        count_break(watch, counter, value, arrival->slot, arrival->frame->time_us, findings);
}
