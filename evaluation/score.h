/* Scores the engine's verdicts against the truth. docs/evaluation.md defines each figure. */
#pragma once

#include "can/traffic.h"
#include "engine/engine.h"

enum {
    DEFAULT_WINDOW_US = 100000
};

typedef struct {
    uint64_t hits, false_alarms, misses;
} Counts;

/* What became of one attack. */
typedef struct {
    AttackClass attack_class;
    bool detected, named;
    AttackClass called;   /* if detected */
    double delay_seconds; /* if it was missed, its length */
    double covered;
    Counts frames;         /* while it lasted */
    uint64_t marked_after; /* genuine frames */
} AttackResult;

typedef struct {
    GArray *attacks;
    /* By the class of the latest attack to start, or else of the first; CLASS_COUNT in a capture
     * that has none. */
    Counts windows[CLASS_COUNT + 1], frames[CLASS_COUNT + 1];
    uint32_t false_incidents[CLASS_COUNT]; /* by the class that they were given */
    double benign_seconds, false_alert_seconds;
} Score;

/* `captures` holds Traffic. */
Score *score_captures(const GPtrArray *captures, const EngineOptions *options, VerdictKind kind,
                      int64_t window_us);
void score_free(Score *score);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Score, score_free)
