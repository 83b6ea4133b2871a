/* The ECUs that fell silent in training, and what showed that they were switched off. */
#pragma once

#include "detectors/detector.h"

typedef struct {
    int slot;  /* the first of the IDs that stopped */
    int count; /* the fewest that did */
    /* Where a bit of another ID told the silences from the rest of the time. */
    bool has_cue;
    int cue_slot, cue_bit;
    bool cue_value;
} Habit;

typedef struct {
    GArray *habits;
} EcusModel;

extern const Setting ECUS_SETTINGS[];
extern const Layout ECUS_LAYOUT;

bool ecus_train(void *model, const TrainingSet *training, const double *settings, GError **error);
void ecus_describe(const void *model, const IdTable *id_table, GString *text);
