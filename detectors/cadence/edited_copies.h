/* Finds the few frames of a careful attacker: the owner's latest payload, edited, off the schedule.
 *
 * A logger's hiccup makes a frame look early, but it is still the owner's next. A frame sent on an
 * event is off the schedule, but its counter moves on, and it keeps its distance from the last. */
#pragma once

#include "detectors/cadence/schedule.h"

/* Zeroed, it is ready. It looks at a payload's first eight bytes. */
typedef struct {
    uint64_t payload;
    int in_step; /* frames in a row that came a period after the last */
    /* The bits that changed in any, and in all, frames of this run and of the one before. */
    uint64_t moving[2], toggling[2];
    int run_frames;
    double usual_bits; /* that change from frame to frame */
    uint64_t edit;     /* what the last frame changed, if it was off the schedule */
    int64_t edit_gap_us;
    int shadowed; /* frames ago that one was followed at once by another; 0 if none lately */
} EditedCopies;

typedef enum {
    EDIT_NONE,
    EDIT_POSSIBLE,
    EDIT_UNDONE, /* it was the frame before */
    EDIT_PLAIN,
} Edit;

Edit edited_copies_see(EditedCopies *copies, const CanFrame *frame, Timing timing, int64_t gap_us,
                       double period_us);
