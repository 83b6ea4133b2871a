/* All that was learned of a vehicle: a model per bus. Read-only once made. */
#pragma once

#include "detectors/table.h"
#include "models/tail.h"

enum {
    MAX_BUS_NAME_BYTES = 1024
};

typedef struct {
    char *name;    /* as the training capture called the bus */
    char *profile; /* the file that it was loaded from, or NULL */
    IdTable id_table;
    int64_t time_error_us; /* how coarse the training capture's timestamps were */
    int64_t idle_gap_us;   /* the longest that the bus is ordinarily idle */
    /* By row of DETECTORS: its model, or why it is off. Neither, if it was not asked for. */
    void *models[MAX_DETECTORS];
    char *why_off[MAX_DETECTORS];
    /* By detector and check, a Tail for each subject. A check of values that has none is off; to
     * the weights, it is a missing input. */
    Tail *tails[MAX_DETECTORS][MAX_CHECKS];
} BusModel;

/* A capture that was trained on. */
typedef struct {
    char *path;        /* from the profile's folder */
    char *fingerprint; /* of its frames */
    int64_t frames;
    char *time_unit, *columns; /* as they were given, or NULL */
} TrainingCapture;

/* What it takes to train again. */
typedef struct {
    GArray *captures; /* TrainingCapture; NULL if the profile does not say */
    char *dbc;        /* from the profile's folder; or NULL */
    char *detectors, *settings;
    int seed;
} Provenance;

typedef struct {
    GPtrArray *buses; /* BusModel */
    Provenance trained_on;
} Vehicle;

/* Those that have a model. */
DetectorSet bus_model_detectors(const BusModel *model);

/* It is zeroed. References may be taken and dropped in any thread. */
BusModel *bus_model_new(void);
BusModel *bus_model_ref(const BusModel *model);
void bus_model_unref(BusModel *model);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(BusModel, bus_model_unref)

extern const Layout PROVENANCE_LAYOUT;

Vehicle *vehicle_new(void);
void vehicle_free(Vehicle *vehicle);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Vehicle, vehicle_free)

/* The mean gap on its only bus, or the first that has this ID. Otherwise, or if it is NULL, a
 * guess. */
int64_t vehicle_usual_pace_us(const Vehicle *vehicle, CanId id);
