/* The requests that training showed, which are allowed. */
#pragma once

#include "can/uds.h"
#include "detectors/detector.h"

typedef struct {
    CanId id;
    int service, function;
} AllowedRequest;

typedef struct {
    GArray *allowed; /* AllowedRequest */
    int keys;        /* offered to one ECU, that are guessing */
    int sweep;       /* addresses or services that are a search */
} DiagnosticsModel;

extern const Setting DIAGNOSTICS_SETTINGS[];
extern const Layout DIAGNOSTICS_LAYOUT;

bool diagnostics_train(void *model, const TrainingSet *training, const double *settings,
                       GError **error);
void diagnostics_describe(const void *trained, const IdTable *id_table, GString *text);
bool diagnostics_allow(const DiagnosticsModel *model, CanId id, const UdsRequest *request);
