/* Stage 5: joins the spans that belong together into incidents. It changes no span. */
#pragma once

#include "engine/group/group.h"

typedef struct {
    VerdictKind kind;
    GPtrArray *groups; /* Group, in order of opening; each stays until it is removed */
    guint open_count;
} Grouping;

void grouping_init(Grouping *grouping, VerdictKind kind);
void grouping_clear(Grouping *grouping);

/* Takes each frame while any span or group is open, once its mark is settled. */
void grouping_see(Grouping *grouping, const Spans *spans, const Record *record, uint64_t position);

/* Closes the groups whose spans have all closed before that time. */
void grouping_close(Grouping *grouping, int64_t clock_us);

static inline Membership *span_member(const Span *span)
{
    return span ? span->member : NULL;
}
