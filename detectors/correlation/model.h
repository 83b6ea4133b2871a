/* What the correlation detector learns: which signals move together, and how closely. */
#pragma once

#include "detectors/detector.h"
#include "models/pair_sums.h"

enum {
    TICK_MS = 25,
    TICK_STEP_US = TICK_MS * 1000,
    MAX_PAIRS = 4096,
    MAX_SAMPLE_TICKS = 400,
    FEWEST_WINDOW_SAMPLES = 3,
    MAX_WINDOW_SAMPLES = 4000,
    /* The paper's windows and the quick ones. Each kind has a short and a long one. */
    SCALE_COUNT = 2,
    WINDOWS_PER_SCALE = 2,
};

/* A signal's distance from the line of its nearest partner, by where that is and how long it lasts.
 * One attacker can forge all the signals of an ID, so partners there are counted apart. */
enum {
    CHECK_LASTING,
    CHECK_SUDDEN,
    CHECK_LASTING_IN_ID,
    CHECK_SUDDEN_IN_ID,
    CHECK_BANDS,
    CHECK_PAPER_BANDS,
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

typedef struct {
    Pair pair;
    Line line;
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
    bool paper_bands;
    double hold_ms, leap_hold_ms; /* the time constants of a pair's lasting and sudden distance */
    double tolerance, unit; /* shares of a signal's scale: what is no distance, and what is 1 */
} CorrelationModel;

extern const Layout CORRELATION_LAYOUT;

bool correlation_check(const void *model, const IdTable *id_table, GError **error);
