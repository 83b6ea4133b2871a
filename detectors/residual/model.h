/* What the residual detector learns of a bus. */
#pragma once

#include "can/layouts.h"
#include "models/residual.h"

typedef enum {
    SAMPLE_GAP,   /* the time since the ID's last frame, over its period */
    SAMPLE_REPLY, /* the delay from a remote frame to its answer */
    SAMPLE_KINDS,
} SampleKind;

enum {
    MAX_LANES = 3 * SAMPLE_KINDS,
    MAX_WINDOW_MS = 10000,
    MAX_MEMORY_WINDOWS = 64,
    MAX_EVENT_GAP_MS = LONGEST_PERIOD_US / MILLISECOND_US,
    MAX_SIGMAS = 100,
    MAX_HEADROOM = 100,
};

#define MIN_GAP_FLOOR 1e-6
/* Stands for a threshold of zero, by which no score could be scaled. */
#define MIN_RUC_LIMIT 1e-9

/* One kind of sample at one time scale. */
typedef struct {
    int sample; /* SampleKind */
    int window_ms, memory_windows;
    SafeMargin margin;
    double fall_limit, rise_limit; /* the paper's -tau_min and tau_max */
} Lane;

typedef struct {
    GArray *lanes; /* Lane */
    bool two_sided;
    double gap_floor;
    int event_gap_ms;
    int64_t time_error_us; /* how coarse the timestamps were in training */
} ResidualModel;

extern const Layout RESIDUAL_LAYOUT;
