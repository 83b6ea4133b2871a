/* Gathers a lane's samples into consecutive windows of time. */
#pragma once

#include "detectors/residual/sampler.h"

/* Zeroed, it opens at the next frame. */
typedef struct {
    bool open;
    int64_t end_us;
    MeanRatio terms;
} RatioWindow;

/* If a window has ended by `now_us`, gives its ratio, or NAN, and opens the next. Call it until it
 * returns false: an idle gap can end several. */
static inline bool ratio_window_close(RatioWindow *window, const Lane *lane, int64_t now_us,
                                      double *ratio)
{
    int64_t length_us = lane->window_ms * MILLISECOND_US;
    if (!window->open)
        *window = (RatioWindow){.open = true, .end_us = now_us + length_us};
    if (now_us < window->end_us)
        return false;
    *ratio = mean_ratio_value(window->terms);
    window->terms = (MeanRatio){0};
    /* Empty windows beyond the lane's memory would change nothing. */
    window->end_us = MAX(window->end_us + length_us, now_us - lane->memory_windows * length_us);
    return true;
}
