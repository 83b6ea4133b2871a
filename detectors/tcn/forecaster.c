#include "detectors/tcn/forecaster.h"

#include "detectors/tcn/states.h"
#include "models/tcn/stream.h"

#include <string.h>

/* The network has learned nothing of values further outside the range than this. */
static const float REACH = 0.1F;

struct Forecaster {
    const TcnModel *model;
    const Group *group;
    TcnStream *stream; /* with a lane for each pass; NULL if there is no network */
    int warm_up_steps, known_steps;
    int cursor;
    float *errors; /* of the window's steps, a row of the targets' for each */
    float last_values[MAX_GROUP_SIGNALS];
    Forecast forecasts[];
};

void pass_inputs(const TcnModel *model, const Group *group, int pass, const float *values,
                 float *inputs)
{
    int size = group_size(group);
    for (int i = 0; i < size; i++) {
        bool is_hidden = !model->sees_own_past && i == pass;
        inputs[i] = is_hidden ? 0 : 2 * CLAMP(values[i], -REACH, 1 + REACH) - 1;
        inputs[size + i] = is_hidden;
    }
}

float line_forecast(const Group *group, int member, const float *values)
{
    int size = group_size(group);
    const float *weights = group_line(group, member);
    float forecast = weights[size];
    for (int i = 0; i < size; i++)
        forecast += weights[i] * values[i];
    return forecast;
}

Forecaster *forecaster_new(const TcnModel *model, const Group *group)
{
    Forecaster *forecaster =
        g_malloc0(sizeof(Forecaster) + (size_t)group->targets * sizeof(Forecast));
    forecaster->errors = g_new0(float, (size_t)model->window_steps *(size_t)group->targets);
    TcnShape shape = group_shape(model, group);
    forecaster->model = model;
    forecaster->group = group;
    forecaster->warm_up_steps = 1 + model->sees_own_past;
    if (group->parameters->len > 0) {
        forecaster->warm_up_steps = tcn_receptive_field(&shape) + 1;
        forecaster->stream = tcn_stream_new(&shape, &g_array_index(group->parameters, float, 0),
                                            pass_count(model, group));
    }
    return forecaster;
}

void forecaster_free(Forecaster *forecaster)
{
    g_clear_pointer(&forecaster->stream, tcn_stream_free);
    g_free(forecaster->errors);
    g_free(forecaster);
}

static void add_corrections(Forecaster *forecaster, const float *basis)
{
    const Group *group = forecaster->group;
    size_t size = (size_t)group_size(group);
    size_t passes = (size_t)pass_count(forecaster->model, group);
    float inputs[2 * MAX_GROUP_SIGNALS * MAX_GROUP_SIGNALS];
    float outputs[MAX_GROUP_SIGNALS * MAX_GROUP_SIGNALS];
    for (size_t pass = 0; pass < passes; pass++)
        pass_inputs(forecaster->model, group, (int)pass, basis, inputs + 2 * size * pass);
    tcn_stream_step(forecaster->stream, inputs, outputs);
    for (size_t i = 0; i < (size_t)group->targets; i++) {
        Forecast *forecast = &forecaster->forecasts[i];
        float trust = MAX(1 - forecast->novelty / FAR_NOVELTY, 0);
        forecast->forecast += trust * outputs[size * MIN(i, passes - 1) + i] / CORRECTION_GAIN;
    }
}

static void make_forecasts(Forecaster *forecaster, const float *basis)
{
    for (int i = 0; i < forecaster->group->targets; i++) {
        forecaster->forecasts[i].forecast = line_forecast(forecaster->group, i, basis);
        forecaster->forecasts[i].novelty =
            states_novelty(forecaster->group, i, basis, &forecaster->forecasts[i].near_state);
    }
    if (forecaster->stream)
        add_corrections(forecaster, basis);
}

/* Past its range a signal may saturate, or mirror its partners as a speed does in reverse gear. Two
 * that rise past it together do neither. */
static float allowance_for(const float *values, int size)
{
    float below = 0;
    float above[2] = {0}; /* the largest first */
    for (int i = 0; i < size; i++) {
        below = MAX(below, -values[i]);
        above[1] = MAX(above[1], MIN(above[0], values[i] - 1));
        above[0] = MAX(above[0], values[i] - 1);
    }
    return (float)SIGNAL_EXCESS_ALLOWANCE * (below + above[0] - above[1]);
}

static void record_error(Forecaster *forecaster, int member, float error)
{
    Forecast *forecast = &forecaster->forecasts[member];
    float *oldest = &forecaster->errors[forecaster->cursor * forecaster->group->targets + member];
    forecast->error_sum += (double)error - *oldest;
    *oldest = error;
    forecast->brief_error = MIN(error, forecast->error);
    forecast->mean_error = (float)(forecast->error_sum / forecaster->model->window_steps);
    forecast->error = error;
}

const Forecast *forecaster_step(Forecaster *forecaster, const float *values)
{
    int size = group_size(forecaster->group);
    bool is_known = are_known(values, size);
    forecaster->known_steps =
        is_known ? MIN(forecaster->known_steps + 1, forecaster->warm_up_steps) : 0;
    if (is_known) {
        make_forecasts(forecaster,
                       forecaster->model->sees_own_past ? forecaster->last_values : values);
        if (forecaster->model->sees_own_past)
            memcpy(forecaster->last_values, values, (size_t)size * sizeof *values);
    }

    float allowance = allowance_for(values, size);
    for (int i = 0; i < forecaster->group->targets; i++) {
        Forecast *forecast = &forecaster->forecasts[i];
        forecast->is_judged =
            forecaster->known_steps == forecaster->warm_up_steps && isfinite(forecast->forecast);
        float error = fabsf(values[i] - forecast->forecast) - allowance;
        forecast->allowance = allowance;
        record_error(forecaster, i,
                     forecast->is_judged ? MAX(error, 0) * forecast_trust(forecast) : 0);
    }
    if (++forecaster->cursor == forecaster->model->window_steps)
        forecaster->cursor = 0;
    return forecaster->forecasts;
}
