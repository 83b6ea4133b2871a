/* Counts, window by window, the frames outside their predicted set: the paper's weak anomalies.
 * Calibration and scanning use the same counter. */
#pragma once

#include "base/key_index.h"
#include "detectors/ngram/model.h"
#include "models/katz.h"

typedef struct {
    int64_t frames, unexpected;
    int64_t extra; /* of unknown IDs, or within half their ID's usual gap */
    int64_t duration_us;
} Count;

/* The paper's lambda. If every frame is unexpected, it is as if one more were not. */
static inline double count_ratio(Count count)
{
    return (double)count.unexpected / (double)MAX(count.frames - count.unexpected, 1);
}

static inline double count_extra_share(Count count)
{
    return (double)count.extra / (double)MAX(count.frames, 1);
}

typedef struct {
    int64_t half_gap_us;
    int64_t extra_until_us;
} Pace;

/* Of the known histories that end in one ID. */
typedef struct {
    int row;      /* of the ID alone, or else of the empty history */
    Gram longest; /* as a mask */
} Ending;

typedef struct {
    Count window; /* the latest to close */
    Count run;    /* it and those before; of no frames until there are enough of them */

    const NgramModel *model;
    KeyIndex sets;     /* from a history to its row of `members` */
    uint64_t *members; /* a bit for each slot, in rows of `row_words`; row 0 is empty */
    size_t row_words;
    Ending *endings; /* by the Gram of the latest ID alone */
    Gram history;
    Pace *paces; /* by slot */
    Count open;
    int64_t opened_us, due_us;
    int64_t closed_count;
    Count closed[MAX_RUN_WINDOWS]; /* a ring */
} OrderCounter;

/* The model's predictions must outlive the counter. */
OrderCounter *order_counter_new(const NgramModel *model, const IdTable *id_table);
void order_counter_free(OrderCounter *counter);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(OrderCounter, order_counter_free)

/* Comes before each frame from `due_us` on. Returns true if a window has closed. */
bool order_counter_turn(OrderCounter *counter, int64_t time_us);

/* Takes every frame of one segment. */
void order_counter_add(OrderCounter *counter, const Arrival *arrival);
