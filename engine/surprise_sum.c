#include "engine/surprise_sum.h"

/* A benign block that passes the peak has a surprise of 1 beyond it on average, and one that
 * follows such a block has more. */
static const double DRAIN_PER_BLOCK = 4;

void surprise_sum_advance(SurpriseSum *sum, int64_t now_us, double most)
{
    double blocks = fabs((double)(now_us - sum->block_us)) / BLOCK_US;
    if (blocks < 1 && surprise_sum_beyond(sum) > 0)
        return;
    double carried = MAX(MIN(sum->carried + sum->in_block, most) - DRAIN_PER_BLOCK * blocks, 0);
    *sum = (SurpriseSum){carried > 0 ? sum->at_peak : 0, carried, .block_us = now_us,
                         .since_us = carried > 0 ? sum->since_us : now_us};
}

void surprise_sum_add(SurpriseSum *sum, int detector, Surprise surprise)
{
    double rise = MAX(surprise.beyond - sum->highest[detector], 0);
    sum->at_peak = MAX(sum->at_peak, surprise.at_peak);
    sum->highest[detector] += rise;
    sum->in_block += rise;
}

void surprise_sum_set_lasting(SurpriseSum *sum, Surprise surprise)
{
    sum->at_peak = MAX(sum->at_peak, surprise.at_peak);
    sum->lasting = surprise.beyond;
}
