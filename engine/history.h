/* The capture's latest frames. The stages go through them one behind the other, which is what gives
 * the final verdict its hindsight. */
#pragma once

#include "base/queue.h"
#include "engine/vehicle.h"

typedef enum {
    VERDICT_LIVE,  /* uses that frame and earlier ones */
    VERDICT_FINAL, /* also uses what followed */
    VERDICT_KINDS,
} VerdictKind;

typedef struct Mark Mark;

typedef struct {
    CanFrame frame; /* as mended */
    int64_t recorded_us;
    CanId recorded_id;
    int slot;
    /* The capture's own clock, for all its buses. It never runs backwards, and follows each
     * bus's gaps. The stages after Measure keep time by it. */
    int64_t clock_us;
    /* That measured it, or NULL. It lasts until the frame has had its verdicts. */
    const BusModel *model;
    Mark *marks[VERDICT_KINDS]; /* NULL for most frames */

    bool is_traffic; /* neither an error frame nor an echo */
    bool is_learning, is_unjudged, is_weakened, is_by_profile; /* as in a Verdict */
    bool is_unknown, is_malformed, is_out_of_step;             /* as in Findings */
    bool has_two_senders[VERDICT_KINDS];                       /* its ID, beyond doubt */
    uint8_t reading_count, signal_count;
} Record;

/* A Queue of Records. */
typedef Queue History;

static inline Record *history_at(const History *history, uint64_t position)
{
    return (Record *)(void *)history->elements + (position & (history->capacity - 1));
}

static inline CanFrame record_as_recorded(const Record *record)
{
    CanFrame frame = record->frame;
    frame.time_us = record->recorded_us;
    frame.id = record->recorded_id;
    frame.flags &= (uint16_t) ~(FRAME_REPLY | FRAME_OTHER_PRIORITY);
    return frame;
}

/* One frame's place in the capture. */
typedef struct {
    uint64_t position;
    int64_t clock_us;
} Moment;
