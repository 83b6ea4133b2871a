/* The interface that all detectors share. */
#pragma once

#include "can/layouts.h"
#include "can/training_set.h"
#include "detectors/arrival.h"
#include "detectors/findings.h"

typedef struct {
    int setting;
    double value;
} SettingValue;

typedef struct {
    const char *name;
    const char *summary;
    double default_value, min, max;
    bool whole;                 /* takes whole numbers only */
    const char *const *choices; /* NULL-terminated names for the values 0, 1, ..., or NULL */
    /* What a value other than 0 gives the settings that the user has not set. It ends with setting
     * 0, which no preset can change; or is NULL. */
    const SettingValue *preset;
} Setting;

/* The summary of a released setting that is still accepted. */
#define NO_LONGER_ACTS "has no effect: the weights decide"

/* A figure shown in Wireshark as canids.DETECTOR.NAME. */
typedef struct {
    const char *name;
    const char *summary;
} Metric;

typedef void WatchFunction(void *watch, const Arrival *arrival, Findings *findings);

typedef struct {
    const char *name;
    const char *summary;
    const Setting *settings; /* ends with {0} */
    const Check *checks;     /* ends with {0} */
    const Gauge *gauges;     /* ends with {0}; or NULL */
    const Metric *metrics;   /* ends with {0} */
    bool needs_profile;      /* a capture's opening seconds are too little for it */
    bool by_order;           /* it can do with the order of the frames, and no real timestamps */
    /* It goes by a standard, and so needs no learning. Its watch lasts for the whole capture,
     * across breaks and new models: it keeps no slot, and no pointer to the model or the ID table.
     */
    bool by_standard;
    /* It checks the timing of every frame. Without it, wrong traffic accuses no frame. */
    bool times_frames;
    /* It checks how each signal moves. Beside it, a relation that breaks while no signal leaps or
     * loses its noise is likelier to be a new kind of driving. */
    bool follows_signals;

    /* How its model is saved, loaded and freed. */
    const Layout *layout;

    /* Optional. The step at which its training wants the signals sampled. */
    int64_t (*sample_step_us)(const double *settings);

    /* Fills the zeroed `model`. `settings` has a value per row of the settings above. If the
     * traffic cannot support the method, it fails, and the message tells the user why it is off. */
    bool (*train)(void *model, const TrainingSet *training, const double *settings, GError **error);

    /* Optional. Checks what the layout cannot in a loaded model: members that must agree. */
    bool (*check)(const void *model, const IdTable *id_table, GError **error);

    /* Appends lines for `canids show`, each ending in a newline. */
    void (*describe)(const void *model, const IdTable *id_table, GString *text);

    /* Optional. Appends how it guards one of the bus's signals, if it does: "within 3 km/h of
     * WheelSpeedRR". `limits` has, by check, the statistic that would be an incident by itself.
     * Returns how far the signal may be from what is expected of it, in its steps; or INFINITY. */
    double (*describe_guard)(const void *model, const IdTable *id_table, int signal,
                             const double *limits, GString *text);

    /* A watch is the detector's state over one unbroken segment of one bus. The model and ID table
     * outlive it, and may be shared between threads. */
    void *(*start)(const void *model, const IdTable *id_table);
    void (*stop)(void *watch);

    /* Each of these is optional. At one frame they are called in this order. */
    WatchFunction *feed; /* at every data or remote frame */
    WatchFunction *tick; /* a few times a second, before subjects are weighed */
    WatchFunction *step; /* at even steps, as a SampleClock keeps them */
    int64_t (*step_us)(const void *model);
    void (*see_error)(void *watch, const CanFrame *frame, Findings *findings);

    /* With `gauges`. Fills in those of that family, of a subject that is about to be weighed. All
     * are NAN to begin with. The arrival's frame may be gone. */
    void (*read_gauges)(const void *watch, const Arrival *arrival, Family family, int subject,
                        float *gauges);
} Detector;
