/* The latest frames of a bus, and the spans cut from them. Nothing is allocated after the start. */
#pragma once

#include "detectors/survival/model.h"
#include "models/kaplan_meier.h"

typedef struct {
    int64_t time_us;
    CanId id;
    int slot;
    int gap; /* from gaps_take() */
} Sighting;

typedef struct {
    int length, step;       /* in frames */
    const Sighting *frames; /* oldest first; set whenever it is to be tested */

    /* Each known ID's frames as a linked list, made by window_link_ids(). */
    int slot_count;
    int *first_of_slot, *next_of_id;

    Observation *spans;
    Curve curve;
} Window;

/* The benefit of the doubt: each span is multiplied by `factor`, then lengthened by `extra_us`. */
typedef struct {
    double factor, extra_us;
} Allowance;

#define AS_MEASURED ((Allowance){.factor = 1})

void window_init(Window *window, const Scale *scale, const IdTable *id_table);
void window_clear(Window *window);

/* A span of any length, even a negative one, as the estimator takes it. */
static inline Observation span_observation(double span_us, bool censored)
{
    return observation_of((int64_t)CLAMP(span_us, 0, MAX_SPAN_US), censored);
}

/* The curve of the whole bus's disjoint spans; the one that the window's end cuts is censored. It
 * lasts until the next curve is asked for. */
const Curve *window_bus_curve(Window *window, int span_frames, Allowance allowance);

/* The same for the gaps of its frames. */
const Curve *window_gap_curve(Window *window);

/* The same for one ID. It needs window_link_ids() once `frames` is set. */
const Curve *window_id_curve(Window *window, int slot, int span_frames, Allowance allowance);
void window_link_ids(Window *window);
