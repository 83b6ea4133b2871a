#pragma once

#include "base/doubles.h"

/* The quantile of a GArray of doubles, by selection, which reorders it; 0 if it is empty. */
double quantile_of(GArray *values, double share);
