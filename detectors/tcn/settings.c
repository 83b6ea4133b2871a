#include "detectors/tcn/settings.h"

#include "detectors/tcn/model.h"
#include "models/association.h"

static const char *const PRESETS[] = {"small", "paper", NULL};
static const char *const ASSOCIATIONS[] = {"pearson", "spearman", "kendall", NULL};
static const char *const OWN_PASTS[] = {"hidden", "seen", NULL};

/* clang-format off */
static const SettingValue PAPER[] = {
    {SET_STEP_MS, 2}, {SET_CLOSE, 0}, {SET_GROUPS, 9}, {SET_GROUP_SIZE, MAX_GROUP_SIGNALS},
    {SET_SIGNALS, 20}, {SET_OWN_PAST, 1}, {SET_CHANNELS, 64}, {SET_KERNEL, 16}, {SET_BLOCKS, 4},
    {SET_WINDOW_STEPS, 200}, {SET_SIGMAS, 3}, {0},
};

const Setting TCN_SETTINGS[TCN_SETTING_COUNT + 1] = {
    [SET_PRESET] = {"preset", "the paper's values for the settings that are left alone",
        0, 0, 1, true, PRESETS, PAPER},
    [SET_STEP_MS] = {"step_ms", "time between forecasts", 50, 1, 100, true, NULL},
    [SET_ASSOCIATION] = {"association", "what signals are grouped by, if own_past is seen",
        ASSOCIATION_PEARSON, 0, ASSOCIATION_KENDALL, true, ASSOCIATIONS},
    [SET_CLOSE] = {"close", "least association with its inputs for a signal that seldom swung, or in the closest groups",
        0.98, 0, 1, false, NULL},
    [SET_LOOSE] = {"loose", "the same for the other signals",
        0.75, 0, 1, false, NULL},
    [SET_GROUPS] = {"groups", "if own_past is seen, groups stop joining when this many are left",
        1, 1, MAX_TARGETS, true, NULL},
    [SET_GROUP_SIZE] = {"group_size", "most signals in a group", 6, 1, MAX_GROUP_SIGNALS, true, NULL},
    [SET_SIGNALS] = {"signals", "most signals to forecast; the best forecasts come first",
        32, 1, MAX_TARGETS, true, NULL},
    [SET_OWN_PAST] = {"own_past", "whether a signal's forecast reads that signal",
        0, 0, 1, true, OWN_PASTS},
    [SET_CHANNELS] = {"channels", "width of the network", 8, 1, TCN_MAX_WIDTH, true, NULL},
    [SET_KERNEL] = {"kernel", "steps that a convolution reads", 2, 1, TCN_MAX_KERNEL, true, NULL},
    [SET_BLOCKS] = {"blocks", "residual blocks, of dilation 1, 2, 4 and so on",
        3, 1, TCN_MAX_BLOCKS, true, NULL},
    [SET_UPDATES] = {"updates", "most steps of Adam for a network", 300, 1, 1e6, true, NULL},
    [SET_WINDOW_STEPS] = {"window_steps", "steps that the error is averaged over",
        20, 1, MAX_WINDOW_STEPS, true, NULL},
    [SET_MARGIN] = {"margin", "factor on the worst held-out error",
        1, 1, 100, false, NULL},
    [SET_SIGMAS] = {"sigmas", "if not 0, alarm on a group's error this many deviations over its mean",
        0, 0, 100, false, NULL},
};
/* clang-format on */
