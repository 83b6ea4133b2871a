/* Turns one segment of frames into samples of delay. */
#pragma once

#include "detectors/detector.h"
#include "detectors/residual/model.h"
#include "models/mean_ratio.h"

typedef struct {
    SampleKind kind;
    MeanRatio terms; /* empty if the frame gave no sample */
} Sample;

typedef struct {
    int64_t period_us;
    int64_t full_gap_us; /* the shortest gap that is not early */
    int64_t last_us;     /* when its last frame came, or was due if it came late */
    bool periodic;
} Sender;

typedef struct {
    Sender *senders;    /* by slot */
    Sender unknown_ids; /* all unknown IDs as one, so that changing ID does not hide a flood */
    const ResidualModel *model;
    int64_t request_us;
} Sampler;

void sampler_init(Sampler *sampler, const ResidualModel *model, const IdTable *id_table);
void sampler_clear(Sampler *sampler);

/* Takes every frame. */
Sample sampler_take(Sampler *sampler, const Arrival *arrival);
