#include "engine/bus.h"

enum {
    /* Starting the detectors afresh takes time for each ID. So that wild timestamps cannot make
     * that the work of every frame, each frame pays for one ID, and only so much may be owed. */
    LEAST_RESTART_IDS = 50,
    MOST_OWED_IDS = 200000,
    /* A bus's time is held to within this of the capture's clock. */
    MOST_LAG_US = 1000000,
    /* A longer pause moves that clock by only this much, so that it cannot overflow. */
    LONGEST_PAUSE_US = 600000000,
};

Bus *bus_new(Capture *capture, uint8_t number)
{
    Bus *bus = g_new(Bus, 1);
    *bus = (Bus){capture, number, .clock_us = capture->clock_us,
                 .first_position = capture->history.end - 1,
                 .coverage.chosen = capture->receiving.detectors};
    receiver_init(&bus->receiver, &capture->receiving);
    return bus;
}

void bus_free(Bus *bus)
{
    if (bus->model) {
        weighing_free(bus->weighing);
        measurement_free(bus->measurement);
        id_lookup_clear(&bus->lookup);
        bus_model_unref(bus->model);
    }
    receiver_clear(&bus->receiver);
    g_free(bus);
}

static void end_segment(Bus *bus)
{
    if (bus->is_measuring)
        weighing_end_segment(bus->weighing, bus->measured);
    bus->is_measuring = false;
}

/* The detectors that go by a standard keep what they have seen, unless a profile takes over. */
static void use_model(Bus *bus)
{
    Capture *capture = bus->capture;
    const Receiver *receiver = &bus->receiver;
    Measurement *measurement = measurement_new(
        receiver->model,
        capture->receiving.detectors & (receiver->pace_us ? detectors_by_order() : ALL_DETECTORS),
        false);
    if (bus->model) {
        end_segment(bus);
        if (receiver->online)
            measurement_inherit(measurement, bus->measurement);
        weighing_free(bus->weighing);
        measurement_free(bus->measurement);
        id_lookup_clear(&bus->lookup);
        *(RetiredModel *)queue_add(&capture->retired) =
            (RetiredModel){bus->model, capture->history.end};
    }
    bus->model = bus_model_ref(receiver->model);
    bus->measurement = measurement;
    bus->weighing = weighing_new(measurement, &capture->weighing, bus->number);
    bus->needs_restart = false;
    id_lookup_init(&bus->lookup, &bus->model->id_table);
    other_buses_follow(capture->other_buses, bus->number, measurement);

    Coverage *coverage = &bus->coverage;
    coverage->model = id_table_size(&bus->model->id_table) > 0 ? bus->model : NULL;
    coverage->watchers = coverage->model ? measurement->detectors : 0;
    coverage->has_coarse_clock = receiver->pace_us > 0;
}

static void count_coverage(Bus *bus, Record *record)
{
    Coverage *coverage = &bus->coverage;
    bool is_judged = coverage->watchers && !bus->needs_restart;
    record->is_learning = !is_judged && (!coverage->model || bus->needs_restart);
    record->is_unjudged = !is_judged;
    record->is_by_profile = is_judged && !bus->receiver.online;
    if (record->is_weakened) {
        coverage->weakened++;
    } else if (is_judged) {
        coverage->judged++;
        if (record->is_by_profile)
            coverage->judged_by_profile++;
    }
}

G_ALWAYS_INLINE static inline void measure(Bus *bus, Record *record, uint64_t position)
{
    const Findings *findings = &bus->measurement->findings;
    record->model = bus->model;
    record->slot = id_lookup_slot(&bus->lookup, &record->frame);
    measurement_see(bus->measurement, &record->frame, record->slot,
                    bus->receiver.timestamps.time_error_us, ALL_DETECTORS);
    record->is_unknown = findings->is_unknown;
    record->is_malformed = findings->is_malformed;
    record->is_out_of_step = findings->is_out_of_step;
    record->is_weakened = measurement_is_weakened(bus->measurement);
    bus->measured = (Moment){position, record->clock_us};
    bus->is_measuring = true;
    weighing_see(bus->weighing, record, position);
    if (findings->note[0])
        note_tell(&bus->capture->receiving.notes, NOTE_DETECTOR, false, "%s", findings->note);
}

/* The frames that came while the bus was being matched are still in the history. */
static void measure_opening(Bus *bus, uint64_t end)
{
    const History *history = &bus->capture->history;
    for (uint64_t i = MAX(bus->first_position, history->first); i < end; i++) {
        Record *record = history_at(history, i);
        if (record->frame.bus != bus->number)
            continue;
        if (record->is_traffic)
            measure(bus, record, i);
        count_coverage(bus, record);
    }
}

/* A bus that has yet to be matched still has the segment held to the standards. */
static void end_segment_at(Bus *bus, uint64_t position)
{
    if (!bus->model) {
        receiver_settle(&bus->receiver);
        use_model(bus);
        measure_opening(bus, position);
    }
    end_segment(bus);
}

/* For a frame that comes with a break or a new model, or while the bus cannot be judged. */
G_NO_INLINE static void take_change(Bus *bus, Record *record, uint64_t position)
{
    Reception reception = bus->receiver.latest;
    if (reception.breaks || reception.changes_clock) {
        end_segment_at(bus, position);
        bus->needs_restart = true;
    }
    bool is_first_model = !bus->model;
    if (bus->receiver.model != bus->model || (reception.changes_clock && bus->model)) {
        use_model(bus);
        if (is_first_model)
            measure_opening(bus, position);
    }
    if (bus->model && bus->needs_restart && bus->owed_ids < MOST_OWED_IDS) {
        bus->owed_ids += LEAST_RESTART_IDS + bus->model->id_table.ids->len;
        bus->needs_restart = false;
        measurement_restart(bus->measurement);
    }
    bool is_ready = bus->model && !bus->needs_restart;
    other_buses_see(bus->capture->other_buses, &record->frame, reception.breaks,
                    is_ready ? bus->measurement : NULL);
    if (is_ready)
        measure(bus, record, position);
}

static void take_traffic(Bus *bus, Record *record, uint64_t position)
{
    Capture *capture = bus->capture;
    const Reception *reception = &bus->receiver.latest;
    bus->clock_us = MAX(bus->clock_us + MIN(reception->gap_us, LONGEST_PAUSE_US),
                        capture->clock_us - MOST_LAG_US);
    record->clock_us = capture->clock_us = MAX(capture->clock_us, bus->clock_us);
    record->is_traffic = true;
    bus->owed_ids -= bus->owed_ids > 0;
    if (G_UNLIKELY(!bus->is_measuring || bus->receiver.model != bus->model || reception->breaks ||
                   reception->changes_clock)) {
        take_change(bus, record, position);
        return;
    }
    other_buses_see(capture->other_buses, &record->frame, false, bus->measurement);
    measure(bus, record, position);
}

void bus_feed(Bus *bus, Record *record, uint64_t position)
{
    if (G_LIKELY(!(record->frame.flags & FRAME_ERROR))) {
        if (receiver_see(&bus->receiver, &record->frame))
            take_traffic(bus, record, position);
    } else if (bus->model) {
        measurement_see_error(bus->measurement, &record->frame);
        if (bus->measurement->findings.note[0])
            note_tell(&bus->capture->receiving.notes, NOTE_BUS_ERRORS, false, "%s",
                      bus->measurement->findings.note);
    }
    bus->coverage.frames++;
    count_coverage(bus, record);
}

/* Shows the last seconds to a new model's detectors, which have just started. */
G_NO_INLINE static void catch_up(Bus *bus)
{
    size_t count = 0;
    const CanFrame *recent = online_training_recent(bus->receiver.online, &count);
    for (size_t i = 0; i < count; i++) {
        CanFrame frame = recent[i];
        int slot = id_lookup_slot(&bus->lookup, &frame);
        measurement_see(bus->measurement, &frame, slot, bus->receiver.timestamps.time_error_us,
                        ~detectors_by_standard());
    }
}

void bus_follow_verdict(Bus *bus, const Record *record, bool is_attacked)
{
    if (record->has_two_senders[VERDICT_LIVE])
        measurement_dispute(bus->measurement, record->slot);
    if (is_attacked && bus->model)
        weighing_distrust(bus->weighing);
    if (!bus->receiver.online || !record->is_traffic)
        return;
    receiver_learn(&bus->receiver, &record->frame, is_attacked);
    if (bus->receiver.model != bus->model) {
        use_model(bus);
        catch_up(bus);
    }
}

void bus_finish(Bus *bus)
{
    end_segment_at(bus, bus->capture->history.end);
}
