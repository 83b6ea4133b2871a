#pragma once

#include "detectors/detector.h"

enum {
    SET_PRESET,
    SET_STEP_MS,
    SET_ASSOCIATION,
    SET_CLOSE,
    SET_LOOSE,
    SET_GROUPS,
    SET_GROUP_SIZE,
    SET_SIGNALS,
    SET_OWN_PAST,
    SET_CHANNELS,
    SET_KERNEL,
    SET_BLOCKS,
    SET_UPDATES,
    SET_WINDOW_STEPS,
    SET_MARGIN,
    SET_SIGMAS,
    TCN_SETTING_COUNT,
};

extern const Setting TCN_SETTINGS[TCN_SETTING_COUNT + 1];
