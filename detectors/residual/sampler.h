/* Turns one segment of frames into samples of delay. */
#pragma once

#include "detectors/detector.h"
#include "detectors/residual/model.h"
#include "models/mean_ratio.h"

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
    MeanRatio taken[SAMPLE_KINDS]; /* until the caller empties them */
} Sampler;

void sampler_init(Sampler *sampler, const ResidualModel *model, const IdTable *id_table);
void sampler_clear(Sampler *sampler);

/* Takes every frame, and adds its sample to `taken`, if it gives one. */
void sampler_take(Sampler *sampler, const Arrival *arrival);
