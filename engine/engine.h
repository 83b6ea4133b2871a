/* The engine judges the frames of one capture, in order. It is causal: a verdict depends only on
 * that frame and earlier ones. It does no I/O, starts no thread and has no global state. */
#pragma once

#include "engine/incident.h"
#include "engine/surprise.h"
#include "engine/vehicle.h"

typedef struct Engine Engine;

typedef struct {
    const Vehicle *vehicle; /* outlives the engine; NULL to learn from the capture itself */
    DetectorSet detectors;
    double false_alarms_per_hour;
    double sensitivity;      /* scales every score: above 1 finds more, and errs more */
    double learning_seconds; /* the opening that a bus with no model is learned from */
} EngineOptions;

#define MIN_FALSE_ALARMS 0.0001
#define MAX_FALSE_ALARMS 100
#define MIN_SENSITIVITY 0.1
#define MAX_SENSITIVITY 10

/* clang-format off */
#define ENGINE_DEFAULTS {.detectors = ALL_DETECTORS, .false_alarms_per_hour = DEFAULT_FALSE_ALARMS, .sensitivity = 1, .learning_seconds = 10}
/* clang-format on */

/* Something the user should know that is not an attack. */
typedef struct {
    const CanFrame *frame; /* at which it was noticed */
    bool is_warning;       /* the verdicts are worth less than the user expects */
    const char *text;
} Note;

/* Called from inside engine_feed() and engine_finish(), with arguments that last for the call.
 * Any of the functions may be NULL. */
typedef struct {
    void (*incident_opened)(const Incident *incident, void *user);
    void (*incident_closed)(const Incident *incident, void *user);
    void (*note)(const Note *note, void *user);
    void *user;
} EngineListener;

typedef struct {
    bool learning; /* the bus has no model yet, so only the standards were checked */
    bool anomaly;  /* its score is over 1 */
    bool forged;   /* judged to be the attacker's; implies `incident` */
    float score;   /* the highest sum of surprise that it added to; 1 is the level */
    DetectorSet detectors;
    const char *reason;       /* NULL unless `anomaly` or `forged` */
    const Incident *incident; /* open on this bus, with its class so far; or NULL */
    uint32_t trusted_frame;   /* if `forged`, the last genuine frame of this ID; or 0 */
    int reading_count;
    const Reading *readings;
} Verdict;

Engine *engine_new(const EngineOptions *options, const EngineListener *listener);
void engine_free(Engine *engine);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Engine, engine_free)

/* The verdict, and what it points to, last until the next call. */
const Verdict *engine_feed(Engine *engine, const CanFrame *frame);

/* Closes the incidents that are still open. */
void engine_finish(Engine *engine);

/* The detectors that have watched `bus`: none if it never got past learning. */
DetectorSet engine_watchers(const Engine *engine, uint8_t bus);
