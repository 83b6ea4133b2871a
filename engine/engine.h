/* The engine judges the frames of one capture, in order. It is causal: a verdict depends only on
 * that frame and earlier ones. It does no I/O, starts no thread and has no global state. */
#pragma once

#include "engine/allow.h"
#include "engine/coverage.h"
#include "engine/signal_reading.h"
#include "engine/surprise.h"
#include "engine/verdict.h"

typedef struct Engine Engine;

typedef struct {
    const Vehicle *vehicle;    /* outlives the engine; NULL to learn from the capture itself */
    const AllowRules *allowed; /* outlives the engine; may be NULL */
    DetectorSet detectors;
    double false_alarms_per_hour;
    double sensitivity;      /* scales every score: above 1 finds more, and errs more */
    double learning_seconds; /* the opening that a bus with no model is learned from */
} EngineOptions;

#define MIN_FALSE_ALARMS 0.0001
#define MAX_FALSE_ALARMS 100
#define MIN_SENSITIVITY 0.1
#define MAX_SENSITIVITY 10
#define MIN_LEARNING_SECONDS 1
#define MAX_LEARNING_SECONDS 3600
#define DEFAULT_LEARNING_SECONDS 10

/* clang-format off */
#define ENGINE_DEFAULTS {.detectors = ALL_DETECTORS, .false_alarms_per_hour = DEFAULT_FALSE_ALARMS, .sensitivity = 1, .learning_seconds = DEFAULT_LEARNING_SECONDS}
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
    void (*incident_closed)(const Incident *incident, void *user);
    void (*note)(const Note *note, void *user);
    const char *(*bus_name)(uint8_t bus, void *user); /* needed with `allowed` */
    void *user;
} EngineListener;

Engine *engine_new(const EngineOptions *options, const EngineListener *listener);
void engine_free(Engine *engine);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Engine, engine_free)

/* The verdict, and what it points to, last until the next call. */
const Verdict *engine_feed(Engine *engine, const CanFrame *frame);

/* The guarded signals in the frame last fed. They are of the model in its bus's coverage. Call it
 * for every frame, or for none. */
int engine_read_signals(Engine *engine, SignalReading readings[MAX_SIGNAL_READINGS]);

/* Closes the incidents that are still open. */
void engine_finish(Engine *engine);

/* Once the bus has had a frame, it stays up to date for as long as the engine lasts. */
const Coverage *engine_coverage(const Engine *engine, uint8_t bus);
