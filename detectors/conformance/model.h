/* What each ID's frames always looked like in training. */
#pragma once

#include "can/checksum.h"
#include "can/counter.h"
#include "detectors/detector.h"

typedef struct {
    int slot;
    bool stray;       /* so rare that it is treated as unknown */
    bool established; /* common enough for one odd frame to be an incident */
    bool requested;   /* by remote frames */
    int shortest, longest;
    uint8_t fixed_mask[MAX_PAYLOAD_BYTES];
    uint8_t fixed_bits[MAX_PAYLOAD_BYTES];
    Counter counter;
    /* It kept counting while the rest of the payload varied. Otherwise it may be a checksum or a
     * multiplexed value, which only counts while the vehicle stands. */
    bool counter_proven;
    Checksum checksum;
} IdForm;

typedef struct {
    GArray *ids; /* IdForm, by slot */
} ConformanceModel;

extern const Setting CONFORMANCE_SETTINGS[];
extern const Layout CONFORMANCE_LAYOUT;

static inline IdForm *form_of(const ConformanceModel *model, int slot)
{
    return &g_array_index(model->ids, IdForm, slot);
}

bool conformance_train(void *model, const TrainingSet *training, const double *settings,
                       GError **error);
bool conformance_check(const void *model, const IdTable *id_table, GError **error);
void conformance_describe(const void *model, const IdTable *id_table, GString *text);
