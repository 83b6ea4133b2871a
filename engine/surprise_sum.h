/* Adds up the surprise about one subject, over time and across detectors: a CUSUM.
 *
 * What happens in one second, or to one subject, is not independent. So each detector adds only its
 * highest surprise in a block, and passing training's peak counts once, however often it recurs. */
#pragma once

#include "engine/surprise.h"

/* Zeroed, it is empty. */
typedef struct {
    double at_peak;
    double carried; /* from earlier blocks */
    double highest[MAX_DETECTORS];
    double in_block;
    double lasting;
    int64_t block_us; /* when this one began */
    int64_t since_us; /* when the sum last left zero */
} SurpriseSum;

/* No more than `most` is carried from block to block, so that an attack is soon forgotten. */
void surprise_sum_advance(SurpriseSum *sum, int64_t now_us, double most);
void surprise_sum_add(SurpriseSum *sum, int detector, Surprise surprise);

/* For a statistic that is itself a duration: adding it up over time would count it again. */
void surprise_sum_set_lasting(SurpriseSum *sum, Surprise surprise);

static inline double surprise_sum_beyond(const SurpriseSum *sum)
{
    return sum->carried + sum->in_block + sum->lasting;
}
