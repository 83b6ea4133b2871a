/* Holds each signal to the largest steps that it took in training. */
#pragma once

#include "detectors/conformance/signal_motion.h"
#include "detectors/detector.h"

/* In the field's own steps; 0 where training showed the signal to be too jumpy or too still. */
typedef struct {
    double limits[MOTION_COUNT];
    bool is_exercised; /* enough for a leap to second other evidence */
    bool has_inertia;  /* training showed well that it takes no lone leaps */
} StepLimits;

extern const Layout STEP_LIMITS_LAYOUT;

static inline bool step_limit_applies(const StepLimits *limits)
{
    return limits->limits[MOTION_STEP] + limits->limits[MOTION_LEAP] +
               limits->limits[MOTION_SHAKE] >
           0;
}

/* A StepLimits for each of the ID table's signals. */
GArray *step_limit_learn(const TrainingSet *training, double margin);
void step_limit_describe(const StepLimits *limits, const Signal *signal, GString *text);

/* Zeroed, it is ready. */
typedef struct {
    SignalMotion moves;
    bool was_accused; /* before the step that may prove a leap */
    bool has_leapt, is_held;
    int64_t leapt_us;
    double leapt_from, leapt_to;
} StepWatch;

/* Takes every frame that carries the signal. */
void step_limit_see(StepWatch *watch, const StepLimits *limits, const Signal *signal,
                    const SignalValue *current, const Arrival *arrival, Findings *findings);
