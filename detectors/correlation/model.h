/* What the correlation detector learns: which signals move together, and how closely. */
#pragma once

#include "detectors/detector.h"
#include "models/pair_sums.h"

enum {
    TICK_MS = 25,
    TICK_US = TICK_MS * 1000,
    MAX_PAIRS = 4096,
    MAX_HOLD_TICKS = 10000,
    MAX_SAMPLE_TICKS = 400,
    FEWEST_WINDOW_SAMPLES = 3,
    MAX_WINDOW_SAMPLES = 4000,
    /* The paper's windows and the quick ones. Each kind has a short and a long one. */
    SCALE_COUNT = 2,
    WINDOWS_PER_SCALE = 2,
};

/* Two of the ID table's signals. */
typedef struct {
    int x, y;
} Pair;

static inline bool pair_has(Pair pair, int signal)
{
    return signal == pair.x || signal == pair.y;
}

static inline int pair_other(Pair pair, int signal)
{
    return signal == pair.x ? pair.y : pair.x;
}

/* A pair that keeps to a line. Distances are in y's steps. */
typedef struct {
    Pair pair;
    Line line;
    double tolerance;
    int hold_ticks;      /* a distance counts once it has lasted this long, */
    int leap_hold_ticks; /* or this long if a leap began it */
    /* Past this distance the pair is broken for sure, however slowly it got there. 0 if training
     * did not prove the line, or it is loose. */
    double sure_distance;
    /* A move within a tick that the signal cannot make, in its own steps. 0 if none is known. */
    double x_leap, y_leap;
} LinearPair;

/* Where benign r lies. From -1 to 1 where nothing is known. */
typedef struct {
    double narrow_low, narrow_high;
    double wide_low, wide_high;
} Bands;

typedef struct {
    Pair pair;
    Bands short_bands, long_bands;
} BandedPair;

/* A short and a long window over the same samples. */
typedef struct {
    int sample_ticks;
    int short_samples, long_samples;
    /* A window is judged if either signal's deviation in it is this share of its range. */
    double least_motion;
    GArray *pairs; /* BandedPair */
} Scale;

typedef struct {
    GArray *linear_pairs; /* LinearPair */
    GArray *scales;       /* Scale */
    bool firm_bands;
} CorrelationModel;

extern const Layout CORRELATION_LAYOUT;

bool correlation_check(const void *model, const IdTable *id_table, GError **error);
