#include "detectors/correlation/settings.h"

#include "detectors/correlation/model.h"

static const char *const BANDS[] = {[BANDS_CAUTIOUS] = "cautious", [BANDS_PAPER] = "paper", NULL};
static const char *const SWITCH[] = {"off", "on", NULL};

/* clang-format off */
const Setting CORRELATION_SETTINGS[SETTING_COUNT + 1] = {
    [SET_MIN_R] = {"min_r", "least |r| of a pair over all of the training",
        0.9, 0, 1, false, NULL},
    [SET_PARTNERS] = {"partners", "partners sought for a signal, in its own ID and in others",
        3, 1, MAX_BUS_SIGNALS, true, NULL},
    [SET_PAIRS] = {"pairs", "most pairs watched",
        96, 1, MAX_PAIRS, true, NULL},
    [SET_SAMPLE_MS] = {"sample_ms", "time between samples in the two slow windows",
        500, TICK_MS, TICK_MS * MAX_SAMPLE_TICKS, true, NULL},
    [SET_SHORT_S] = {"short_s", "the shorter slow window; 0 for no slow windows",
        60, 0, 3600, false, NULL},
    [SET_LONG_S] = {"long_s", "the longer slow window",
        180, 0, 3600, false, NULL},
    [SET_QUICK_SAMPLE_MS] = {"quick_sample_ms", "time between samples in the two quick windows",
        100, TICK_MS, TICK_MS * MAX_SAMPLE_TICKS, true, NULL},
    [SET_QUICK_SHORT_S] = {"quick_short_s", "the shorter quick window; 0 for no quick windows",
        2, 0, 3600, false, NULL},
    [SET_QUICK_LONG_S] = {"quick_long_s", "the longer quick window",
        6, 0, 3600, false, NULL},
    [SET_DRAWS] = {"draws", "random benign windows that a distribution is fitted to",
        300, 30, 100000, true, NULL},
    [SET_BANDS] = {"bands", "whether bands are widened and calibrated, or stand as fitted",
        BANDS_CAUTIOUS, 0, 1, true, BANDS},
    [SET_LINES] = {"lines", "whether strong pairs are held to their fitted line",
        1, 0, 1, true, SWITCH},
    [SET_HOLD_MS] = {"hold_ms", "time over which a distance from a line builds up",
        600, TICK_MS, 10000, true, NULL},
    [SET_LEAP_HOLD_MS] = {"leap_hold_ms", "the same for a sudden distance, which must be larger",
        100, TICK_MS, 10000, true, NULL},
    [SET_MARGIN] = {"margin", "factor on the furthest that held-out driving strayed from a line",
        1, 1, 100, false, NULL},
    [SET_TOLERANCE] = {"tolerance", "distance from a line that counts as none, as a share of the signal's scale",
        0, 0, 1, false, NULL},
    [SET_SURE_DISTANCE] = {"sure_distance", "the unit of distance from a line, as a share of the signal's scale",
        0.2, 0, 100, false, NULL},
    [SET_SWINGS] = {"swings", "rises and falls in training that a line needs",
        2, 1, 1000000, true, NULL},
};
/* clang-format on */
