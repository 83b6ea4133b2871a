/* A capture's buses along its time: where they were judged, and where attacked. */
#pragma once

#include "reports/report.h"

typedef struct Timeline Timeline;

Timeline *timeline_new(void);
void timeline_free(Timeline *timeline);

void timeline_see(Timeline *timeline, const CanFrame *frame, bool unjudged);

/* `anchor` is that of its card, or NULL. */
void timeline_add(Timeline *timeline, const Incident *incident, const char *anchor);

void timeline_append(const Timeline *timeline, const Report *report, GString *html);
