/* How a signal moves from frame to frame. A physical value has inertia: its largest steps come
 * among other large ones, and keep their direction. A forged one begins with a lone leap. */
#pragma once

#include "detectors/detector.h"

enum {
    SHAKE_STEPS = 8
};

typedef struct {
    double from, to;
    double size, neighbours; /* shares of the range: its own, and the largest step around it */
    int64_t time_us;
    bool has_cause;
} Leap;

/* When each byte of an ID last changed after a rest. Zeroed, it is ready. */
typedef struct {
    uint8_t payload[CLASSIC_PAYLOAD_BYTES];
    int64_t changed_us[CLASSIC_PAYLOAD_BYTES], stirred_us[CLASSIC_PAYLOAD_BYTES];
} Stirring;

void stirring_see(Stirring *stirring, const CanFrame *frame);

/* Zeroed, it is ready. */
typedef struct {
    double below, above;                 /* how far it has been outside its range in training */
    double reached_below, reached_above; /* the same, by small steps alone */
    unsigned steps;
    double last_step, turns[SHAKE_STEPS];
    double peaks[2]; /* the largest step since `peak_us`, and in as long before */
    int64_t peak_us, moved_us;

    bool is_pending, was_accused;
    Leap pending; /* a step that may prove to be a lone leap */
    bool is_held;
    Leap held; /* one that it has not leapt back from */
} StepWatch;

/* Takes every frame that carries the signal of that index. */
void step_limit_see(StepWatch *watch, const IdTable *id_table, int index, const Stirring *stirring,
                    const Arrival *arrival, Findings *findings);
