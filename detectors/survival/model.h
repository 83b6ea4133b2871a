/* What the survival detector learns. A span is the time taken by a fixed number of frames. */
#pragma once

#include "detectors/detector.h"

typedef enum {
    SCOPE_BUS,     /* spans of all frames together */
    SCOPE_ONE_ID,  /* spans of one ID's frames */
    SCOPE_ALL_IDS, /* each frequent ID by itself; enough of them must reject */
    SCOPE_GAPS,    /* each frame's gap, as a share of its ID's period */
} Scope;

typedef enum {
    BASELINE_POOLED, /* all the training traffic */
    BASELINE_SINGLE, /* its longest unbroken recording */
    BASELINE_MOVING  /* pooled at first, then the latest windows that looked benign */
} BaselineKind;

enum {
    MAX_SCALES = 2,
    MAX_SPAN_FRAMES = 1000,
    MAX_WINDOW_FRAMES = 1000000,
    MAX_BASELINE_SPANS = 100000,
};

/* Over thirty years: spans are capped here, so that no arithmetic on them overflows. */
#define MAX_SPAN_US 1e15

typedef struct {
    int slot;
    GArray *spans_us; /* float */
} IdBaseline;

/* The test at one length of span and window. */
typedef struct {
    int scope;    /* Scope */
    int test;     /* RankWeight */
    int baseline; /* BaselineKind */
    bool two_sided;
    int span_frames;
    int window_frames;
    int step_frames;
    int rejecting_ids;
    double tolerance;
    double z_limit; /* the thesis's alpha, as a statistic; 0 if z is calibrated */
    double moving_p;
    GArray *bus_spans_us; /* float; for SCOPE_BUS and SCOPE_GAPS */
    GArray *tested_ids;   /* IdBaseline; for the other scopes */
} Scale;

static inline bool scale_is_by_id(const Scale *scale)
{
    return scale->scope == SCOPE_ONE_ID || scale->scope == SCOPE_ALL_IDS;
}

typedef struct {
    GArray *scales; /* Scale, the longest first */
    int class_span_frames;
    double class_alpha;
    int spoofed_ids;
    double flood_share;
    GArray *class_ids; /* IdBaseline */
} SurvivalModel;

extern const Layout SURVIVAL_LAYOUT;

bool scale_check(const Scale *scale, GError **error);
bool survival_model_check(const void *model, const IdTable *id_table, GError **error);
