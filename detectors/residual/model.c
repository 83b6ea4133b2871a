#include "detectors/residual/model.h"

/* No ratio is above 1, and so no residual is. */
#define MAX_RUC_LIMIT (MAX_HEADROOM * MAX_MEMORY_WINDOWS)

/* clang-format off */
static const Layout MARGIN_LAYOUT = LAYOUT(SafeMargin,
    MEMBER(SafeMargin, mean, MEMBER_NUMBER, .max = 1),
    MEMBER(SafeMargin, half_width, MEMBER_NUMBER, .max = MAX_SIGMAS));

static const Layout LANE_LAYOUT = LAYOUT(Lane,
    MEMBER(Lane, sample, MEMBER_INT, .max = SAMPLE_KINDS - 1),
    MEMBER(Lane, window_ms, MEMBER_INT, .min = 1, .max = MAX_WINDOW_MS),
    MEMBER(Lane, memory_windows, MEMBER_INT, .min = 1, .max = MAX_MEMORY_WINDOWS),
    MEMBER(Lane, margin, MEMBER_RECORD, .inner = &MARGIN_LAYOUT),
    MEMBER(Lane, fall_limit, MEMBER_NUMBER, .min = MIN_RUC_LIMIT, .max = MAX_RUC_LIMIT),
    MEMBER(Lane, rise_limit, MEMBER_NUMBER, .min = MIN_RUC_LIMIT, .max = MAX_RUC_LIMIT));

const Layout RESIDUAL_LAYOUT = LAYOUT(ResidualModel,
    MEMBER(ResidualModel, lanes, MEMBER_LIST, .max = MAX_LANES, .inner = &LANE_LAYOUT),
    MEMBER(ResidualModel, two_sided, MEMBER_BOOL),
    MEMBER(ResidualModel, event_gap_ms, MEMBER_INT, .max = MAX_EVENT_GAP_MS),
    MEMBER(ResidualModel, time_error_us, MEMBER_INT64, .max = LONGEST_PERIOD_US),
    MEMBER(ResidualModel, gap_floor, MEMBER_NUMBER, .min = MIN_GAP_FLOOR, .max = 1));
/* clang-format on */
