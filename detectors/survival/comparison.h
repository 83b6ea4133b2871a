/* Tests a window against the baseline. */
#pragma once

#include "detectors/survival/window.h"
#include "models/rank_test.h"

typedef struct {
    double z;       /* positive if frames come faster than in the baseline */
    guint id_index; /* in the scale's `tested_ids`, of the ID that decided; unless SCOPE_BUS */
} Outcome;

/* It must not be moved once initialised. */
typedef struct {
    const Scale *scale;
    Window window;
    Curve bus_baseline;
    RankTable *table;     /* NULL if the baseline moves */
    GArray *id_baselines; /* Curve */
    double *id_z;
} Comparison;

void comparison_init(Comparison *comparison, const Scale *scale, const IdTable *id_table);
void comparison_clear(Comparison *comparison);

/* How far z is in a direction that the scale alarms on. */
static inline double comparison_strength(const Scale *scale, double z)
{
    return scale->two_sided ? ABS(z) : z;
}

/* The test as published. Of several IDs, k reject exactly when the k-th strongest does, so the
 * outcome is that one's. */
Outcome comparison_test(Comparison *comparison);

/* What is left of the difference once every span has been moved towards the baseline by the
 * share `tolerance` and by `time_error_us`. */
Outcome comparison_test_leniently(Comparison *comparison, double tolerance, double time_error_us);
