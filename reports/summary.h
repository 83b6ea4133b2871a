/* What came of each capture, in short: as a line of JSON, and as a row of a table. */
#pragma once

#include "reports/report.h"

typedef struct {
    char *path, *json;
    char *failure; /* or NULL */
    uint64_t frames, judged;
    uint32_t incident_count, allowed_count, classes;
    bool has_warnings;
} CaptureSummary;

/* `report` has no reader if the capture could not be opened. `failure` may be NULL. */
CaptureSummary capture_summary(const Report *report, const GError *failure);
void capture_summary_clear(CaptureSummary *summary);

/* " (error)" or the like; empty if its result can be taken as it stands. */
const char *capture_summary_caveat(const CaptureSummary *summary);

/* The classes of its incidents, as a list. */
char *capture_summary_classes(const CaptureSummary *summary);

/* Prints a row for each, and their total. */
void capture_summaries_print(FILE *out, const CaptureSummary *summaries, guint count);
