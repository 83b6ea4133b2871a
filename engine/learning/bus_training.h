/* Turns the benign frames of one bus into its model. */
#pragma once

#include "can/dbc/dbc.h"
#include "engine/learning/settings.h"
#include "engine/vehicle.h"

typedef struct {
    DetectorSet detectors;
    const Settings *settings;
    uint32_t seed;
    bool reads_signals; /* a capture's opening seconds are too little for them */
    const Dbc *dbc;     /* may be NULL */
    Progress progress;  /* may be NULL */
    void *user;
} TrainingPlan;

/* Consecutive frames of one bus as they were recorded: at least one, and no error frames. */
typedef struct {
    const CanFrame *frames;
    size_t count;
} FrameRun;

/* `runs` holds at least one FrameRun. */
BusModel *bus_train(const GArray *runs, const TrainingPlan *plan);
