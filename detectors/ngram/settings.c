#include "detectors/ngram/settings.h"

#include "detectors/ngram/model.h"
#include "models/katz.h"

/* clang-format off */
const Setting NGRAM_SETTINGS[SETTING_COUNT + 1] = {
    [SET_ORDER] = {"order", "IDs in the longest n-gram",
        4, 1, KATZ_MAX_ORDER, true, NULL},
    [SET_MAX_DISCOUNTED] = {"max_discounted", "highest count that Katz's back-off discounts",
        5, 0, 100, true, NULL},
    [SET_COVERAGE] = {"coverage", "probability that a predicted set must hold",
        0.99, 0.01, 1, false, NULL},
    [SET_CANDIDATES] = {"candidates", "most IDs in a predicted set",
        MAX_KNOWN_IDS, 1, MAX_KNOWN_IDS, true, NULL},
    [SET_HISTORIES] = {"histories", "most histories that keep a predicted set",
        300, 1, MAX_PREDICTIONS, true, NULL},
    [SET_MIN_COUNT] = {"min_count", "times a history must be seen to keep a predicted set",
        10, 1, 1000000, true, NULL},
    [SET_WINDOW_MS] = {"window_ms", "length of a window",
        100, 1, MAX_WINDOW_MS, true, NULL},
    [SET_MIN_FRAMES] = {"min_frames", "a window stays open until it has this many frames",
        50, 1, MAX_MIN_FRAMES, true, NULL},
    [SET_RUN_WINDOWS] = {"run_windows", "latest windows that are also judged as one; 0 for none",
        10, 0, MAX_RUN_WINDOWS, true, NULL},
    [SET_ZERO_DENSITY] = {"zero_density", "density of benign ratios that counts as zero",
        1e-4, 1e-100, 1, false, NULL},
    [SET_MARGIN] = {"margin", "factor on the calibrated ratios",
        1.25, 1, 100, false, NULL},
    [SET_THRESHOLD] = {"threshold", "limit on a window's ratio; 0 leaves it to the weights",
        0, 0, MAX_LIMIT, false, NULL},
    [SET_TOLERANCE] = {"tolerance", "share of frames that must be extra, beyond the usual",
        0.08, MIN_TOLERANCE, 1, false, NULL},
    [SET_SURE_RATIO] = {"sure_ratio", "ratio past which no frame need be extra",
        3, 0, MAX_LIMIT, false, NULL},
};
/* clang-format on */
