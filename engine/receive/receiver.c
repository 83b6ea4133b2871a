#include "engine/receive/receiver.h"

#include "engine/learning/bus_training.h"

enum {
    /* The matcher's windows, of about a second each, that a bus gets to wake up in. */
    MISFIT_WINDOWS = 3,
    /* Coarser timestamps than in training by this much are worth a note. */
    NOTABLE_TIME_ERROR_US = 4000,
    NOTABLE_ECHOES = 10,
};

/* Takes over the reference. */
static void use_model(Receiver *receiver, BusModel *model)
{
    g_clear_pointer(&receiver->model, bus_model_unref);
    receiver->model = model;
    receiver->timestamps.idle_gap_us = model->idle_gap_us;
    receiver->notable_error_us = receiver->has_told_of_error || id_table_size(&model->id_table) == 0
                                     ? INT64_MAX
                                     : 2 * model->time_error_us + NOTABLE_TIME_ERROR_US;
}

void receiver_settle(Receiver *receiver)
{
    if (!receiver->model)
        use_model(receiver, bus_model_untrained());
}

void receiver_init(Receiver *receiver, const ReceiverOptions *options)
{
    *receiver = (Receiver){.options = *options, .notable_error_us = INT64_MAX};
    receiver->online = online_training_new(options->detectors, options->learning_seconds);
    if (options->vehicle) {
        receiver->matcher = matcher_new(options->vehicle);
        return;
    }
    receiver_settle(receiver);
    note_tell(&options->notes, NOTE_MODEL, false,
              "no vehicle profile: learning this bus's timing from its first %s, which are taken "
              "as benign and not judged. One (canids train) would cover them too, and add the "
              "checks of signal values that catch masquerades",
              duration_text(options->learning_seconds * SECOND_US).text);
}

void receiver_clear(Receiver *receiver)
{
    g_clear_pointer(&receiver->matcher, matcher_free);
    g_clear_pointer(&receiver->online, online_training_free);
    g_clear_pointer(&receiver->model, bus_model_unref);
}

static void tell_of_misfit(Receiver *receiver)
{
    bool is_part = matcher_saw_part(receiver->matcher);
    receiver->has_told_of_model = true;
    note_tell(&receiver->options.notes, NOTE_MODEL, !is_part,
              "%s; it is learned from its own first %s instead, and its signals are not judged",
              is_part ? "this bus carries only some of the vehicle profile's IDs, as a gateway's "
                        "copy would"
                      : "the vehicle profile does not fit this bus",
              duration_text(receiver->options.learning_seconds * SECOND_US).text);
}

G_NO_INLINE static void seek_profile_model(Receiver *receiver, const CanFrame *frame)
{
    if (receiver->latest.breaks || receiver->latest.changes_clock)
        matcher_restart(receiver->matcher);
    const BusModel *model = matcher_see(receiver->matcher, frame);
    if (!model) {
        if (matcher_misses(receiver->matcher) > 0)
            receiver_settle(receiver);
        if (matcher_misses(receiver->matcher) == MISFIT_WINDOWS && !receiver->has_told_of_model)
            tell_of_misfit(receiver);
        return;
    }
    if (receiver->has_told_of_model)
        note_tell(&receiver->options.notes, NOTE_MODEL, false,
                  "the vehicle profile fits this bus from here on");
    use_model(receiver, bus_model_ref(model));
    g_clear_pointer(&receiver->matcher, matcher_free);
    g_clear_pointer(&receiver->online, online_training_free);
}

G_NO_INLINE static void change_clock(Receiver *receiver, const CanFrame *frame, bool is_coarse)
{
    const ReceiverOptions *options = &receiver->options;
    receiver->pace_us = is_coarse ? vehicle_usual_pace_us(options->vehicle, frame->id) : 0;
    receiver->timestamps =
        (Timestamps){.idle_gap_us = receiver->timestamps.idle_gap_us, .now_us = frame->time_us};
    g_autofree char *off = detector_set_text(options->detectors & ~detectors_by_order(), ", ");
    if (is_coarse)
        note_tell(&options->notes, NOTE_CLOCK, true,
                  "the timestamps are %s, so frames are judged by their order alone, and the times "
                  "in reasons are estimates. These detectors are off: %s",
                  receiver->clock.has_stepped ? "whole seconds" : "all equal, or whole seconds",
                  off);
    else
        note_tell(&options->notes, NOTE_CLOCK, false, "the timestamps are real from here on");
}

G_NO_INLINE static void tell_of_break(const Receiver *receiver, TimeEvent event)
{
    ShortText gap = duration_text((double)llabs(receiver->timestamps.gap_us));
    if (event == TIME_PAUSE)
        note_tell(&receiver->options.notes, NOTE_BREAK, false,
                  "no frame for %s: the bus slept, the recording paused or its clock stepped ahead",
                  gap.text);
    else
        note_tell(&receiver->options.notes, NOTE_BREAK, false, "the clock stepped back by %s",
                  gap.text);
}

G_NO_INLINE static void tell_of_time_error(Receiver *receiver)
{
    receiver->has_told_of_error = true;
    receiver->notable_error_us = INT64_MAX;
    note_tell(&receiver->options.notes, NOTE_TIME_ERROR, false,
              "timestamps are batched or out of order by up to %s; timing is judged that much more "
              "loosely while this lasts",
              duration_text((double)receiver->timestamps.time_error_us).text);
}

bool receiver_see(Receiver *receiver, CanFrame *frame)
{
    Reception *reception = &receiver->latest;
    bool is_coarse = false;
    reception->changes_clock = false;
    if (G_UNLIKELY(!receiver->clock.is_real)) {
        is_coarse = coarse_clock_see(&receiver->clock, frame->time_us);
        reception->changes_clock = is_coarse != (receiver->pace_us > 0);
        if (reception->changes_clock)
            change_clock(receiver, frame, is_coarse);
    }
    if (is_coarse) {
        frame->time_us = receiver->timestamps.now_us + receiver->pace_us;
    } else if (G_UNLIKELY(echoes_see(&receiver->echoes, frame))) {
        if (receiver->echo_count < NOTABLE_ECHOES && ++receiver->echo_count == NOTABLE_ECHOES)
            note_tell(&receiver->options.notes, NOTE_ECHOES, false,
                      "frames of ID %s come twice, as a logger's own do; such pairs count once",
                      id_text(frame->id).text);
        return false;
    }
    TimeEvent event = timestamps_mend(&receiver->timestamps, frame);
    reception->breaks = event != TIME_UNBROKEN;
    reception->gap_us = MAX(receiver->timestamps.gap_us, 0);
    if (reception->breaks)
        tell_of_break(receiver, event);
    if (receiver->matcher)
        seek_profile_model(receiver, frame);
    if (receiver->timestamps.time_error_us > receiver->notable_error_us)
        tell_of_time_error(receiver);
    return true;
}

void receiver_learn(Receiver *receiver, const CanFrame *frame, bool is_attacked)
{
    if (is_attacked) {
        online_training_distrust_recent(receiver->online);
        return;
    }
    BusModel *model = online_training_see(receiver->online, frame,
                                          receiver->latest.breaks ? -1 : receiver->latest.gap_us);
    if (model)
        use_model(receiver, model);
}
