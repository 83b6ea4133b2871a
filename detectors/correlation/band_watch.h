/* Holds each pair's r, in a short and a long window, to its bands. */
#pragma once

#include "detectors/correlation/model.h"

typedef struct BandWatch BandWatch;

BandWatch *band_watch_new(const Scale *scale, const IdTable *id_table, bool is_papers);
void band_watch_free(BandWatch *watch);

/* Where a sample is due, returns the r that lies furthest
 * towards or past its band's edge; otherwise, or if no window has one, NAN. */
double band_watch_tick(BandWatch *watch, const Arrival *arrival, Findings *findings);
