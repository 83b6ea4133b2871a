/* The engine judges the frames of one capture, in order, and gives each a live verdict, a final one
 * or both. It does no I/O, starts no thread and has no global state. */
#pragma once

#include "engine/allow/rules.h"
#include "engine/coverage.h"
#include "engine/verdict.h"
#include "engine/weigh/row.h"

typedef struct Engine Engine;

/* What the pointers lead to outlives the engine. */
typedef struct {
    const Vehicle *vehicle;    /* NULL to learn from the capture itself */
    const Weights *weights;    /* NULL for those built in; a warning tells if they fail */
    const AllowRules *allowed; /* may be NULL */
    DetectorSet detectors;
    double false_alarms_per_hour;
    double sensitivity; /* scales every score but a fact's: above 1 finds more, and errs more */
    double learning_seconds; /* the opening that a bus with no model is learned from */

    /* As in a Weigher. */
    void (*see_row)(const Row *row, VerdictKind kind, void *user);
    void *row_user;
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

/* A listener is NULL if that kind of verdict is not wanted. */
Engine *engine_new(const EngineOptions *options, const EngineListener *live,
                   const EngineListener *final);

static inline Engine *engine_new_for(const EngineOptions *options, VerdictKind kind,
                                     const EngineListener *listener)
{
    return kind == VERDICT_LIVE ? engine_new(options, listener, NULL)
                                : engine_new(options, NULL, listener);
}

void engine_free(Engine *engine);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Engine, engine_free)

/* Gives the frame its live verdict, and those of up to half a minute before their final ones. */
void engine_feed(Engine *engine, const CanFrame *frame);
void engine_feed_run(Engine *engine, const CanFrame *frames, size_t count);

/* Gives the rest theirs, and closes the incidents. More frames may still follow. */
void engine_finish(Engine *engine);

/* Takes a whole capture through an engine of its own. */
void engine_scan(const EngineOptions *options, VerdictKind kind, const EngineListener *listener,
                 const CanFrame *frames, size_t count);

/* Once the bus has had a frame, it stays up to date for as long as the engine lasts. */
const Coverage *engine_coverage(const Engine *engine, uint8_t bus);
