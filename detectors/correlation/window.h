/* Pearson's r of a pair of signals over their latest samples. */
#pragma once

#include "detectors/correlation/model.h"

typedef struct {
    int length, next;
    float (*samples)[2];
    PairSums sums; /* of the samples since a value was last missing */
    double least_significant;
    double least_variance_x, least_variance_y;
} PairWindow;

void pair_window_init(PairWindow *window, Pair pair, const IdTable *id_table, int length,
                      double least_motion);
void pair_window_clear(PairWindow *window);

/* Takes a sample, in which NAN is a missing value. Returns r; 0 if it is not significant; or NAN
 * if the window lacks a value, a side is constant, or both are too still. */
double pair_window_push(PairWindow *window, float x, float y);
