#include "detectors/survival/settings.h"

#include "detectors/survival/model.h"
#include "models/rank_test.h"

static const char *const SCOPES[] = {"bus", "id", "ids", NULL};
static const char *const TESTS[] = {"gehan", "logrank", NULL};
static const char *const DIRECTIONS[] = {"faster", "both", NULL};
static const char *const BASELINES[] = {"pooled", "single", "moving", NULL};

/* clang-format off */
const Setting SURVIVAL_SETTINGS[SETTING_COUNT + 1] = {
    [SET_SCOPE] = {"scope", "whose frames make the spans: the bus, one ID or each frequent ID",
        SCOPE_BUS, 0, SCOPE_ALL_IDS, true, SCOPES},
    [SET_ID] = {"id", "the ID tested with scope=id; -1 for the busiest",
        -1, -1, ID_EXTENDED_MASK, true, NULL},
    [SET_REJECTING_IDS] = {"rejecting_ids", "IDs that must reject with scope=ids",
        1, 1, MAX_KNOWN_IDS, true, NULL},
    [SET_TEST] = {"test", "the rank test",
        RANK_GEHAN, 0, RANK_LOG_RANK, true, TESTS},
    [SET_DIRECTION] = {"direction", "alarm on faster traffic only, or on slower too",
        0, 0, 1, true, DIRECTIONS},
    [SET_SPAN_FRAMES] = {"span_frames", "frames in a span; 0 for a window of a second",
        0, 0, MAX_SPAN_FRAMES, true, NULL},
    [SET_WINDOW_SPANS] = {"window_spans", "spans in a window with scope=bus",
        16, 2, 1000, true, NULL},
    [SET_WINDOW_FRAMES] = {"window_frames", "frames in a window; 0 to follow scope and window_spans",
        0, 0, MAX_WINDOW_FRAMES, true, NULL},
    [SET_STEP_FRAMES] = {"step_frames", "frames between tests; 0 for a third of the window",
        0, 0, MAX_WINDOW_FRAMES, true, NULL},
    [SET_ALPHA] = {"alpha", "alarm where p is below this; 0 leaves it to the weights",
        0, 0, 0.999, false, NULL},
    [SET_TOLERANCE] = {"tolerance", "share by which the frame rate may change unremarked",
        0.08, 0, 1, false, NULL},
    [SET_BASELINE] = {"baseline", "all recordings, the longest one, or the latest benign traffic",
        BASELINE_POOLED, 0, BASELINE_MOVING, true, BASELINES},
    [SET_BASELINE_SPANS] = {"baseline_spans", "spans kept in a fixed baseline",
        256, 16, MAX_BASELINE_SPANS, true, NULL},
    [SET_MOVING_FRAMES] = {"moving_frames", "frames in a moving baseline",
        25000, MAX_SPAN_FRAMES, MAX_WINDOW_FRAMES, true, NULL},
    [SET_MOVING_P] = {"moving_p", "a window joins the moving baseline if its p is above this",
        0.5, 0, 1, false, NULL},
    [SET_CLASS_SPAN_FRAMES] = {"class_span_frames", "frames in a span of the classifier's tests",
        3, 1, MAX_SPAN_FRAMES, true, NULL},
    [SET_CLASS_ALPHA] = {"class_alpha", "level of the classifier's tests",
        0.01, 0, 1, false, NULL},
    [SET_SPOOFED_IDS] = {"spoofed_ids", "most rejected IDs in spoofing; more is replay",
        6, 0, MAX_KNOWN_IDS, true, NULL},
    [SET_FLOOD_SHARE] = {"flood_share", "share of the window that a flooding ID must gain",
        0.05, 0, 1, false, NULL},
};
/* clang-format on */
