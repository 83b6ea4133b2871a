/* What training establishes about each ID's timing. */
#pragma once

#include "detectors/detector.h"

typedef struct {
    int slot;
    double tolerance_us; /* how early a frame may be; 0 if the ID keeps no schedule */
    bool punctual;       /* no frame was earlier than that */
    bool sends_on_change;
    double extra_limit;
    uint8_t smooth[MAX_PAYLOAD_BYTES]; /* 1 for each byte that does not jump away and back */
    double rate_limit;                 /* frames a second, ... */
    double burst_limit;                /* ... and frames above that rate */
    double silence_limit_us;           /* 0 if the ID may fall silent */
    bool outlasts_others;              /* a long training never saw it stop, even in company */
} IdCadence;

typedef struct {
    GArray *ids; /* IdCadence, by slot */
} CadenceModel;

extern const Setting CADENCE_SETTINGS[];
extern const Layout CADENCE_LAYOUT;

static inline IdCadence *cadence_of(const CadenceModel *model, int slot)
{
    return &g_array_index(model->ids, IdCadence, slot);
}

bool cadence_train(void *model, const TrainingSet *training, const double *settings,
                   GError **error);
