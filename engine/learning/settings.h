/* The values of every detector's settings, for one training. */
#pragma once

#include "detectors/table.h"

typedef struct {
    double values[MAX_DETECTORS][MAX_SETTINGS];
    bool is_given[MAX_DETECTORS][MAX_SETTINGS]; /* by the user or by tuning, not by a preset */
} Settings;

void settings_init(Settings *settings);

/* Of a setting that the detector in that row has. */
double settings_value(const Settings *settings, int row, const char *name);

/* Applies "DETECTOR.KEY=VALUE". */
bool settings_assign(Settings *settings, const char *assignment, GError **error);

/* The assignments that were given, separated by spaces. */
char *settings_text(const Settings *settings);

/* Appends each detector's summary, and if `in_full` each setting with its default. */
void settings_describe(GString *text, bool in_full);
