/* What the ngram detector learns: which IDs to expect after which, and how often it is wrong. */
#pragma once

#include "detectors/detector.h"

enum {
    MAX_PREDICTIONS = 1000000,
    MAX_WINDOW_MS = 10000,
    MAX_MIN_FRAMES = 10000,
    MAX_RUN_WINDOWS = 100,
};

#define MIN_LIMIT 1e-6
#define MAX_LIMIT 1e9
#define MIN_TOLERANCE 0.001

typedef struct {
    GArray *after; /* int: the latest slots, oldest first; fewer than KATZ_MAX_ORDER */
    /* The predicted set, a hexadecimal digit for every four slots, the lowest bit first. As lists
     * of IDs, the sets would be most of a profile. */
    char *expect;
} Prediction;

/* The slots in the set, of the first `slot_count`: a GArray of int. */
GArray *prediction_slots(const Prediction *prediction, int slot_count);
char *prediction_text(const GArray *slots, int slot_count);

/* A window, or a run of them, is an attack if it passes both. */
typedef struct {
    double ratio;
    double extra_share; /* of its frames; to be passed by the model's tolerance */
} Limits;

typedef struct {
    int window_ms;
    int min_frames;  /* a window stays open until it has these */
    int run_windows; /* a run is this many of the latest windows, judged as one; may be 0 */
    Limits window, run;
    bool is_given; /* the limits are the user's or the paper's, and stand as they are */
    double tolerance;
    double sure_ratio;   /* a window past this is an attack with no extra frames too */
    GArray *predictions; /* Prediction; the one with the longest matching `after` applies */
} NgramModel;

extern const Layout NGRAM_LAYOUT;

bool ngram_check(const void *model, const IdTable *id_table, GError **error);
