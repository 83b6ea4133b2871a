/* Learns a vehicle from the frames of one or more benign captures. */
#pragma once

#include "can/dbc/dbc.h"
#include "engine/learning/bus_training.h"
#include "engine/learning/settings.h"
#include "engine/vehicle.h"
#include "engine/weigh/weights.h"

typedef struct Trainer Trainer;

typedef struct {
    DetectorSet detectors;
    const Settings *settings; /* outlives the trainer */
    uint32_t seed;
    /* Told, in one line, of whatever makes the result worth less. May be NULL. */
    void (*warn)(const char *message, void *user);
    void *user;
    const Dbc *dbc;         /* may be NULL; outlives the trainer */
    Progress progress;      /* may be NULL */
    const Weights *weights; /* by which it checks itself; NULL for those that are built in */
} TrainerOptions;

Trainer *trainer_new(const TrainerOptions *options);
void trainer_free(Trainer *trainer);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Trainer, trainer_free)

/* Comes before each capture's frames. Warnings call the capture `name`. */
void trainer_begin_capture(Trainer *trainer, const char *name);

/* `bus_name` is read the first time that the capture's bus is met. Error frames are skipped. */
void trainer_add(Trainer *trainer, const CanFrame *frame, const char *bus_name);

/* A quiet, quick training of some detectors, without signals, for a search among settings. */
Vehicle *trainer_try(const Trainer *trainer, DetectorSet detectors, const Settings *settings);

const Weights *trainer_weights(const Trainer *trainer);

/* Call it once. Buses of different captures that carry much the same IDs get one model; two buses
 * of one capture never do. */
Vehicle *trainer_finish(Trainer *trainer, GError **error);

/* In place of that: widens the limits of the vehicle's models that fit the captures' buses, and
 * adds a model for each other bus. */
bool trainer_widen(Trainer *trainer, Vehicle *vehicle, GError **error);

/* Lines on how the finished vehicle's bus of that index fared against its own traffic. */
const char *trainer_self_check(const Trainer *trainer, guint bus);
