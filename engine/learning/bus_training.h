/* Turns the benign frames of one bus into its model. */
#pragma once

#include "can/dbc/dbc.h"
#include "engine/learning/settings.h"
#include "engine/vehicle.h"

/* Consecutive frames of one bus as they were recorded: at least one, and no error frames. */
typedef struct {
    const CanFrame *frames;
    size_t count;
} FrameRun;

/* Told what share of a long task is done. */
typedef void (*Progress)(double share, void *user);

typedef struct {
    DetectorSet detectors;
    const Settings *settings;
    uint32_t seed;
    bool reads_signals; /* a capture's opening seconds are too little for them */
    const Dbc *dbc;     /* may be NULL */
    Progress progress;  /* may be NULL */
    void *user;         /* for `progress` */
    /* May be NULL. Given a model of all but one part of the traffic, and that part: its frames from
     * `first` to `end` - 1, counted through all the runs. */
    void (*try_fold)(BusModel *model, size_t first, size_t end, void *fold_user);
    void *fold_user;
} TrainingPlan;

/* `runs` holds at least one FrameRun. */
BusModel *bus_train(const GArray *runs, const TrainingPlan *plan);

/* Widens the model's tails to hold more benign traffic. It learns no new ID, signal or relation. */
void bus_widen(BusModel *model, const GArray *runs, const Settings *settings);

/* A model that knows no ID, with the detectors that go by a standard. */
BusModel *bus_model_untrained(void);
