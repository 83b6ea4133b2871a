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

typedef struct Samples Samples;

Samples *samples_new(void);
void samples_free(Samples *history);

void samples_add(Samples *history, const CanFrame *frame, const Verdict *verdict);

/* The Samples of that bus that it still has from `from_us` to `to_us`, in order. */
GArray *samples_between(const Samples *history, uint8_t bus, int64_t from_us, int64_t to_us);
