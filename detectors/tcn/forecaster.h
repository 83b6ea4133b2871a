/* Runs one group's network, a step at a time.
 *
 * With its own past hidden, each target is forecast in a pass of its own, from the others up to
 * this step: so a forgery cannot lead its forecast astray. Otherwise one pass forecasts all members
 * from the step before, as in the paper. */
#pragma once

#include "detectors/tcn/model.h"

typedef struct Forecaster Forecaster;

typedef struct {
    bool is_judged; /* its partners have been known for long enough */
    float forecast;
    float novelty;   /* how far its inputs are from any state of the training */
    float allowance; /* the error that values outside their ranges excuse */
    /* Distances from the forecast, discounted where it rests on values outside the training's. */
    float error, brief_error, mean_error;

    double error_sum; /* over the window */
    guint near_state;
} Forecast;

/* At this novelty an error counts for half, and the network's correction for nothing. */
#define FAR_NOVELTY 0.3F

static inline float forecast_trust(const Forecast *forecast)
{
    return 1 / (1 + forecast->novelty / FAR_NOVELTY);
}

static inline double forecasts_mean_error(const Forecast *forecasts, int count)
{
    double sum = 0;
    for (int i = 0; i < count; i++)
        sum += forecasts[i].mean_error;
    return sum / count;
}

/* The network's outputs are errors of the line, magnified by this much to suit training. */
#define CORRECTION_GAIN 10.0F

static inline int pass_count(const TcnModel *model, const Group *group)
{
    return model->sees_own_past ? 1 : group->targets;
}

/* What the network reads in one pass. `values` are finite. */
void pass_inputs(const TcnModel *model, const Group *group, int pass, const float *values,
                 float *inputs);

float line_forecast(const Group *group, int member, const float *values);

Forecaster *forecaster_new(const TcnModel *model, const Group *group);
void forecaster_free(Forecaster *forecaster);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Forecaster, forecaster_free)

/* Takes each member's value, or NAN. Returns a Forecast for each target, which lasts until the next
 * call.
 */
const Forecast *forecaster_step(Forecaster *forecaster, const float *values);
