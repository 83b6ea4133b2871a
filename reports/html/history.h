/* The latest frames and signal values of a capture, from which an incident's picture is drawn. */
#pragma once

#include "engine/engine.h"

typedef struct {
    int64_t time_us;
    CanId id;
    int16_t signal; /* NO_SIGNAL for the frame itself */
    uint8_t bus;
    bool forged;
    float value, expected;
} Sample;

typedef struct History History;

History *history_new(void);
void history_free(History *history);

/* The frame is the one that the engine was last fed. */
void history_add(History *history, Engine *engine, const CanFrame *frame, bool forged);

/* The Samples of that bus that it still has from `from_us` to `to_us`, in order. */
GArray *history_between(const History *history, uint8_t bus, int64_t from_us, int64_t to_us);
