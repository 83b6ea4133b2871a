/* What detectors are given for a frame, and what they tell each other of its signals. */
#pragma once

#include "can/presence.h"
#include "can/signals/values.h"
#include "detectors/check.h"

/* What the detectors that forecast a signal tell the others of it. */
typedef struct {
    double value;
    int64_t until_us;
    int64_t agreed_us; /* when the signal was last about as close to it as usual */
    double usual_error;
    /* How far it is from a forecast that leaves out its closest partner, as a share of its range.
     */
    double second_error;
    int64_t second_until_us;
} Expectation;

/* Another bus of the capture, as of the latest tick. */
typedef struct {
    int64_t silent_us; /* while this one went on; 0 if it is not silent */
    bool has_returned;
    int64_t idle_gap_us, ran_us;
    const Presence *presence; /* as of its last frame */
} OtherBus;

/* A data or remote frame, as the engine hands it to the detectors. */
typedef struct {
    const CanFrame *frame; /* its time never runs backwards */
    int slot;              /* or NO_SLOT */
    int64_t time_error_us; /* how much coarser the timestamps are now than in training */
    bool is_unsettled; /* values may leap: the vehicle is switching, or the ID has two senders */
    const IdTable *id_table;
    const Presence *presence;
    const SignalValues *decoded;     /* with this frame's values */
    Expectation *expectations;       /* by signal; any detector that forecasts one fills it in */
    const int64_t *accused_until_us; /* by slot; NULL in calibration */
    const OtherBus *other_buses;     /* by number */
    int bus_count;
} Arrival;

/* When the subject of a FAMILY_PRESENCE or FAMILY_BUS_PRESENCE sent its last frame. */
static inline int64_t arrival_silent_since_us(const Arrival *arrival, Family family, int subject)
{
    return family == FAMILY_PRESENCE
               ? arrival->presence->ids[subject].last_us
               : arrival->presence->now_us - arrival->other_buses[subject].silent_us;
}

/* Whether an incident holds that ID's values to be false. */
static inline bool arrival_accuses(const Arrival *arrival, int slot)
{
    return arrival->accused_until_us && arrival->accused_until_us[slot] >= arrival->frame->time_us;
}

/* Of two forecasts, the one that reaches further ahead stands. */
static inline void arrival_expect(const Arrival *arrival, int signal, double value,
                                  int64_t lasts_us)
{
    const double close_share = 0.02;
    const double learning_rate = 0.005; /* some seconds of forecasts */
    Expectation *expectation = &arrival->expectations[signal];
    int64_t now_us = arrival->frame->time_us;
    if (now_us + lasts_us < expectation->until_us)
        return;
    const SignalValue *current = &arrival->decoded->all[signal];
    double error = fabs(current->value - value);
    if (now_us >= expectation->until_us ||
        error < 2 * expectation->usual_error + close_share * current->extent.scale)
        expectation->agreed_us = now_us;
    expectation->usual_error += (error - expectation->usual_error) * learning_rate;
    expectation->value = value;
    expectation->until_us = now_us + lasts_us;
}

/* What the signal should be now, or NAN. */
static inline double arrival_expected(const Arrival *arrival, int signal)
{
    const Expectation *expectation = &arrival->expectations[signal];
    return arrival->frame->time_us < expectation->until_us ? expectation->value : NAN;
}

/* Which of two signals that are `distance` apart, as a share of the range, disagrees with third
 * parties too: over 0 for the first, under 0 for the second, and 0 if nothing tells. */
static inline double arrival_second_opinion(const Arrival *arrival, int first, int second,
                                            double distance)
{
    double lead = 0;
    for (int i = 0; i < 2; i++) {
        const Expectation *expectation = &arrival->expectations[i ? second : first];
        if (arrival->frame->time_us < expectation->second_until_us)
            lead += (i ? -1 : 1) * (MIN(expectation->second_error, distance) - distance / 2);
    }
    return fabs(lead) > 0.2 * distance ? lead : 0;
}

/* The signal's value if others may be judged by it now, or NAN. */
static inline double arrival_reference(const Arrival *arrival, int signal)
{
    return arrival->presence->switching
               ? NAN
               : signal_value_if_reliable(&arrival->decoded->all[signal], arrival->frame->time_us);
}
