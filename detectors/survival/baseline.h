/* Benign spans: gathered in training, then kept as a curve or moved along with the traffic. */
#pragma once

#include "detectors/survival/window.h"

/* `size` evenly spaced quantiles of the whole bus's spans, as floats; none if no segment holds a
 * span. Spans start at any frame, since a window may. */
GArray *baseline_of_bus(const TrainingSet *training, int span_frames, int size);

/* The same for the gaps of all frames. */
GArray *baseline_of_gaps(const TrainingSet *training, int size);

/* An IdBaseline, of at most `size` quantiles, for each ID that makes up more than `least_share`
 * of the frames; or for `only_slot` alone, unless that is NO_SLOT. */
GArray *baselines_of_ids(const TrainingSet *training, int span_frames, int size, double least_share,
                         int only_slot);

/* Free its `steps` with g_free(). It has room for a step per span. */
Curve baseline_curve(const GArray *spans_us);

/* The curves of a list of IdBaseline, in its order: a GArray of Curve. */
GArray *baseline_curves(const GArray *id_baselines);

typedef struct {
    size_t count, oldest;
    Observation *ring, *sorted;
    int fresh_frames; /* at the window's end, that have not been taken in */
} MovingBaseline;

void moving_baseline_init(MovingBaseline *moving, const GArray *spans_us);
void moving_baseline_clear(MovingBaseline *moving);

/* Call it whenever the window is due. If it is `benign`, its spans that are not yet in the
 * baseline replace the oldest, and `curve` is fitted anew. */
void moving_baseline_step(MovingBaseline *moving, const Window *window, int span_frames,
                          bool benign, Curve *curve);
