/* Works out the predicted sets ahead of time, so that neither counts nor probabilities are saved.
 */
#pragma once

#include "detectors/ngram/model.h"

/* A GArray of Prediction, from the n-grams of the segments. */
GArray *predictions_learn(const Segment *segments, size_t segment_count, const IdTable *id_table,
                          const double *settings);
