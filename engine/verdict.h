/* What the engine tells of a capture, and to whom. */
#pragma once

#include "engine/incident.h"
#include "engine/signal_reading.h"

typedef struct {
    bool is_final; /* it had hindsight */
    bool learning; /* the bus has no model yet, so only the standards were checked */
    bool unjudged; /* that, or no detector at work has a model of it, or it is `weakened` */
    bool weakened; /* the checks of its signals were off */
    bool by_profile;
    bool anomaly; /* its score is over 1 */
    bool forged;  /* judged to be the attacker's; implies `incident` */
    float score;  /* of the strongest evidence that it is part of; 1 is the level */
    DetectorSet detectors;
    const char *reason; /* NULL unless `anomaly` or `forged` */
    /* Of those open on this bus, the one that accuses its ID, or else the most severe; or NULL. */
    const Incident *incident;
    const Incident *allowed; /* the same of those that a rule covers, if `incident` is NULL */
    uint32_t trusted_frame;  /* if `forged`, the last genuine frame of this ID; or 0 */

    /* If the listener wants details. The signals are of the model in its bus's coverage. */
    int reading_count, signal_count;
    const Reading *readings;
    const SignalReading *signals;
} Verdict;

/* Something the user should know that is not an attack. */
typedef struct {
    const CanFrame *frame; /* at which it was noticed */
    bool is_warning;       /* the verdicts are worth less than the user expects */
    const char *text;
} Note;

/* Gets one kind of verdict. It is called from inside engine_feed() and engine_finish(), in the
 * order of the frames, with arguments that last for the call. Any of the functions may be NULL. At
 * one frame they are called in this order. */
typedef struct {
    void (*incident_closed)(const Incident *incident, void *user);
    /* It has opened at this frame; or its class has changed, or whether a rule covers it. */
    void (*incident_changed)(const Incident *incident, const CanFrame *frame, void *user);
    void (*note)(const Note *note, void *user);
    void (*verdict)(const CanFrame *frame, const Verdict *verdict, void *user);
    const char *(*bus_name)(uint8_t bus, void *user); /* needed with allow rules */
    bool wants_details;
    void *user;
} EngineListener;
