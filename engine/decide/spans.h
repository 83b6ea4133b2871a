/* Stage 4, first half: cuts each subject's evidence into spans. */
#pragma once

#include "engine/measure/measurement.h"
#include "engine/weigh/evidence.h"

enum {
    /* A span stays open this long after its latest evidence, so that an attack in bursts is one. */
    HOLD_US = 2000000
};

/* One subject under one kind of attack. It is counted by g_rc_box. Times are as Record.clock_us. */
typedef struct {
    Family family;
    uint8_t bus;
    bool names_id, is_fact;
    CanId id;

    int64_t first_us, last_us;
    int64_t closes_us;
    bool accuses; /* frames, from `accuses_from_us` to `accuses_until_us` */
    int64_t accuses_from_us, accuses_until_us;
    int64_t stands_until_us; /* for a state, unless it ends before */

    float score; /* the highest */
    DetectorSet detectors;
    Reason reason;
    unsigned revision; /* of the reason */

    void *member; /* for the next stage to find its own record by */
} Span;

typedef struct {
    VerdictKind kind;
    GPtrArray *opened; /* whose score has been over 1, in the order that they got there */
    GPtrArray *likely; /* the others */
} Spans;

void spans_init(Spans *spans, VerdictKind kind);
void spans_clear(Spans *spans);

/* Returns the evidence's span if that has opened, or NULL. */
Span *spans_add(Spans *spans, const Evidence *evidence);

/* Drops those that closed before that time. */
void spans_forget(Spans *spans, int64_t clock_us);
