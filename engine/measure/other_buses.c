#include "engine/measure/other_buses.h"

enum {
    SHORTEST_SILENCE_US = 500000,
    SILENT_IDLE_GAPS = 10,
};

typedef struct {
    const Measurement *measurement;
    bool has_begun;
    int64_t first_us, last_us; /* of its present segment */
    /* The furthest that its frames have been behind another bus's. A logger may write each bus in
     * blocks, or stamp it by a clock of its own. */
    int64_t lag_us;
    OtherBus *others; /* as this bus sees them, by number; NULL while it is alone */
} Bus;

struct OtherBuses {
    int count;
    int64_t latest_us; /* of the latest frame */
    Bus all[MAX_BUSES];
};

OtherBuses *other_buses_new(void)
{
    return g_new0(OtherBuses, 1);
}

void other_buses_free(OtherBuses *buses)
{
    for (int bus = 0; bus < buses->count; bus++)
        g_free(buses->all[bus].others);
    g_free(buses);
}

void other_buses_follow(OtherBuses *buses, uint8_t bus, const Measurement *measurement)
{
    buses->all[bus].measurement = measurement;
}

static OtherBus describe(const Bus *other, const Bus *own)
{
    if (other == own || !other->measurement || other->measurement->model->idle_gap_us == 0)
        return (OtherBus){0};
    int64_t idle_gap_us = other->measurement->model->idle_gap_us;
    int64_t silent_us = own->last_us - other->last_us - other->lag_us;
    bool is_silent = silent_us > MAX(SHORTEST_SILENCE_US, SILENT_IDLE_GAPS * idle_gap_us) &&
                     silent_us < own->last_us - own->first_us;
    return (OtherBus){is_silent ? silent_us : 0, .idle_gap_us = idle_gap_us,
                      .ran_us = other->last_us - other->first_us,
                      .presence = other->measurement->arrival.presence};
}

G_NO_INLINE static void follow_all(OtherBuses *buses, const CanFrame *frame, bool breaks,
                                   Measurement *measurement)
{
    Bus *own = &buses->all[frame->bus];
    if (breaks || !own->has_begun) {
        own->first_us = frame->time_us;
        own->has_begun = true;
        buses->count = MAX(buses->count, frame->bus + 1);
    }
    own->last_us = frame->time_us;
    if (buses->count > 1 && !breaks)
        own->lag_us = MAX(own->lag_us, buses->latest_us - frame->time_us);
    buses->latest_us = frame->time_us;
    if (buses->count == 1 || !measurement || !measurement_is_due(measurement, frame->time_us))
        return;
    if (!own->others)
        own->others = g_new0(OtherBus, MAX_BUSES);
    for (int bus = 0; bus < buses->count; bus++) {
        bool was_silent = own->others[bus].silent_us > 0;
        own->others[bus] = describe(&buses->all[bus], own);
        own->others[bus].has_returned = was_silent && own->others[bus].silent_us == 0;
    }
    measurement->arrival.other_buses = own->others;
    measurement->arrival.bus_count = buses->count;
}

void other_buses_see(OtherBuses *buses, const CanFrame *frame, bool breaks,
                     Measurement *measurement)
{
    if (buses->count == 1 && frame->bus == 0 && !breaks)
        buses->all[0].last_us = buses->latest_us = frame->time_us;
    else
        follow_all(buses, frame, breaks, measurement);
}
