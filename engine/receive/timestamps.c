#include "engine/receive/timestamps.h"

enum {
    /* A step back of up to this is frames logged out of order; more is the clock being set. */
    DISORDER_US = 20000,
    SHORTEST_STALL_US = 20000,
    STALL_IDLE_GAPS = 4,
    SHORTEST_PAUSE_US = 250000,
    PAUSE_IDLE_GAPS = 10,
    ASSUMED_IDLE_GAP_US = 100000,
    TIME_ERROR_MEMORY_US = 2000000,
    REPLY_WINDOW_US = 20000,
};

/* No frame is this short on the fastest wire: such stamps are those of a batch, not of its frames.
 */
static int64_t impossible_gap_us(const CanFrame *frame)
{
    const int64_t header_us = 35;
    const int64_t byte_us = 6;
    return frame->flags & (FRAME_FD | FRAME_REMOTE) ? header_us
                                                    : header_us + byte_us * frame->length;
}

static int64_t idle_gap_us(const Timestamps *timestamps)
{
    return timestamps->idle_gap_us ? timestamps->idle_gap_us : ASSUMED_IDLE_GAP_US;
}

/* How late the latest gap shows that timestamps can be. */
static int64_t observed_time_error(Timestamps *timestamps, const CanFrame *frame)
{
    int64_t gap_us = timestamps->gap_us;
    if (gap_us >= impossible_gap_us(frame)) {
        timestamps->batch_frames = 1;
        timestamps->gap_before_batch_us = gap_us;
        return gap_us > SHORTEST_STALL_US && gap_us > STALL_IDLE_GAPS * idle_gap_us(timestamps)
                   ? gap_us
                   : 0;
    }
    /* Two close stamps may be the driver's own jitter; three, or two equal ones, are a batch. */
    timestamps->batch_frames = MIN(timestamps->batch_frames + 1, 3);
    bool is_batch = timestamps->batch_frames == 3 || gap_us == 0;
    /* A clock set back has gone further than the stamps show, by the time that did pass. */
    return MAX(gap_us < 0 ? MIN(idle_gap_us(timestamps), DISORDER_US) - gap_us : 0,
               is_batch ? timestamps->gap_before_batch_us : 0);
}

/* Keeps the largest timestamp error of the last one to two TIME_ERROR_MEMORY_US. */
static void remember_time_error(Timestamps *timestamps, int64_t time_error_us)
{
    if (timestamps->now_us - timestamps->fresh_since_us > TIME_ERROR_MEMORY_US) {
        timestamps->time_error_us = timestamps->fresh_time_error_us;
        timestamps->fresh_time_error_us = 0;
        timestamps->fresh_since_us = timestamps->now_us;
    }
    if (time_error_us > timestamps->fresh_time_error_us) {
        timestamps->fresh_time_error_us = time_error_us;
        timestamps->time_error_us = MAX(timestamps->time_error_us, time_error_us);
    }
}

static void mark_reply(Timestamps *timestamps, CanFrame *frame)
{
    if (frame->flags & FRAME_REMOTE) {
        timestamps->request_open = true;
        timestamps->requested_id = frame->id;
        timestamps->request_expiry_us = frame->time_us + REPLY_WINDOW_US;
    } else if (timestamps->request_open && frame->id == timestamps->requested_id) {
        timestamps->request_open = false;
        if (frame->time_us <= timestamps->request_expiry_us)
            frame->flags |= FRAME_REPLY;
    }
}

TimeEvent timestamps_mend(Timestamps *timestamps, CanFrame *frame)
{
    int64_t gap_us = timestamps->started ? frame->time_us - timestamps->now_us : 0;
    TimeEvent event = TIME_UNBROKEN;
    if (gap_us < -DISORDER_US)
        event = TIME_STEP_BACK;
    else if (gap_us > SHORTEST_PAUSE_US && gap_us > PAUSE_IDLE_GAPS * idle_gap_us(timestamps))
        event = TIME_PAUSE;

    timestamps->gap_us = gap_us;
    if (G_LIKELY(event == TIME_UNBROKEN && timestamps->started)) {
        timestamps->now_us = frame->time_us = MAX(frame->time_us, timestamps->now_us);
        remember_time_error(timestamps, observed_time_error(timestamps, frame));
    } else {
        timestamps->started = true;
        timestamps->now_us = timestamps->fresh_since_us = frame->time_us;
        timestamps->gap_before_batch_us = 0;
        timestamps->request_open = false;
    }
    mark_reply(timestamps, frame);
    return event;
}
