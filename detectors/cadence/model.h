/* What training establishes about each ID's timing. */
#pragma once

#include "detectors/detector.h"

typedef struct {
    int slot;
    double tolerance_us; /* how early a frame may be; 0 if the ID keeps no schedule */
    uint8_t byte_kinds[MAX_PAYLOAD_BYTES]; /* ByteKind */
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
