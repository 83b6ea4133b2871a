#include "detectors/cadence/edited_copies.h"

#include "can/payload.h"

#include <math.h>

enum {
    RUN_FRAMES = 12,
    STEADY_FRAMES = 4,
    /* A sender this fast gains little by adding a frame for news. */
    NEWSLESS_PERIOD_US = 60000,
    /* Between the frames of a slower one, a button may be pressed and let go. */
    BUTTON_PERIOD_US = 150000,
    /* A sender leaves 10 ms or more between two frames of one ID. */
    AT_ONCE_US = 5000,
    /* A copy changes at most one bit for this many that the owner does. */
    NEAR_ONE_IN = 3,
};

static const double IN_STEP_PERIODS = 0.3, BETWEEN_PERIODS = 0.7;

static void learn(EditedCopies *copies, uint64_t change)
{
    if (copies->run_frames++ % RUN_FRAMES == 0) {
        copies->moving[1] = copies->moving[0];
        copies->toggling[1] = copies->toggling[0];
        copies->moving[0] = copies->toggling[0] = change;
    }
    copies->moving[0] |= change;
    copies->toggling[0] &= change;
    copies->usual_bits += (__builtin_popcountll(change) - copies->usual_bits) / RUN_FRAMES;
}

static Edit judge_between_ticks(const EditedCopies *copies, uint64_t change, double period_us)
{
    if (copies->in_step < STEADY_FRAMES || copies->run_frames <= RUN_FRAMES)
        return EDIT_NONE;
    uint64_t counter = copies->toggling[0] & copies->toggling[1];
    bool stalls_counter = counter & ~change;
    if (counter && !stalls_counter)
        return EDIT_NONE;
    bool stirs_only = !(change & (copies->moving[0] | copies->moving[1]));
    bool is_near = NEAR_ONE_IN * __builtin_popcountll(change) <= copies->usual_bits;
    if (period_us < NEWSLESS_PERIOD_US)
        return stalls_counter || is_near || stirs_only ? EDIT_PLAIN : EDIT_POSSIBLE;
    return stalls_counter || is_near ? EDIT_POSSIBLE : EDIT_NONE;
}

Edit edited_copies_see(EditedCopies *copies, const CanFrame *frame, Timing timing, int64_t gap_us,
                       double period_us)
{
    uint64_t change = payload_word(frame->data, 0) ^ copies->payload;
    copies->payload ^= change;
    bool is_in_step = fabs((double)gap_us - period_us) < IN_STEP_PERIODS * period_us;
    bool is_suspect =
        change && timing != TIMING_ON_TIME && (double)gap_us < BETWEEN_PERIODS * period_us;
    Edit edit = is_suspect ? judge_between_ticks(copies, change, period_us) : EDIT_NONE;

    /* News stands. What the owner's next frame undoes, on its old schedule, was none. */
    if (copies->edit && (change & copies->edit) == copies->edit &&
        fabs((double)(gap_us + copies->edit_gap_us) - period_us) < IN_STEP_PERIODS * period_us)
        edit = EDIT_UNDONE;
    bool is_slight = is_suspect && copies->in_step >= STEADY_FRAMES &&
                     period_us < BUTTON_PERIOD_US && __builtin_popcountll(change) <= CHAR_BIT;
    copies->edit = is_slight ? change : 0;
    copies->edit_gap_us = gap_us;

    bool is_shadow =
        is_suspect && copies->in_step > 0 && gap_us < AT_ONCE_US && period_us > NEWSLESS_PERIOD_US;
    if (is_shadow && copies->shadowed == 2)
        edit = EDIT_PLAIN;
    copies->shadowed = is_shadow ? 1 : copies->shadowed == 1 ? 2 : 0;

    if (is_in_step)
        learn(copies, change);
    copies->in_step = is_in_step ? MIN(copies->in_step + 1, STEADY_FRAMES) : 0;
    copies->run_frames -= copies->run_frames > 3 * RUN_FRAMES ? RUN_FRAMES : 0;
    return edit;
}
