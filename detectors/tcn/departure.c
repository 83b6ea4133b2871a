#include "detectors/tcn/departure.h"

#include <string.h>

/* An input that goes to and fro by less than this has not travelled. */
static const float INPUT_NOISE = 0.02F;
/* The share of the inputs' travel that the error may follow, for a perfect relation. */
static const float LEAST_SLACK = 0.1F;
/* Seconds: by which a signal may lag its inputs, or lead them, and in which it may drift. */
static const float LAG = 1, LEAD = 0.5F, DRIFT = 30;
/* The pace at which a signal that is held to be forged is forgiven. */
static const float ACCUSED_PACE = 0.2F;
/* An error under the first is at its baseline. Past the second, the culprit is settled. */
static const float CALM_OFFSET = 0.02F, SETTLING_OFFSET = 0.1F;
/* Seconds over which a member's course is measured, and for which it is carried on. */
static const float COURSE = 0.5F;

/* A relation is trusted less the looser it was, and the further its inputs are from training. */
static float slack_of(const DepartureStep *step)
{
    return LEAST_SLACK + (float)step->group->looseness + MIN(step->forecast->novelty, 1) +
           MIN(10 * step->forecast->allowance, (float)SIGNAL_EXCESS_ALLOWANCE);
}

static float measure_travel(Departure *departure, const DepartureStep *step)
{
    const float *weights = group_line(step->group, step->member);
    float travel = 0;
    for (int i = 0; i < group_size(step->group); i++) {
        float value = step->values[i];
        float moved = CLAMP(departure->inputs[i], value - INPUT_NOISE, value + INPUT_NOISE);
        travel += fabsf(weights[i] * (moved - departure->inputs[i]));
        departure->inputs[i] = moved;
    }
    return travel;
}

/* A forged input spoils the forecast too. The liar is the one that left its course as the error
 * began. */
static void find_culprit(Departure *departure, const DepartureStep *step, float offset)
{
    const float *weights = group_line(step->group, step->member);
    bool is_calm = offset < CALM_OFFSET;
    departure->calm_seconds = is_calm ? 0 : departure->calm_seconds + step->seconds;
    departure->is_settled &= !is_calm;
    float furthest = 0;
    for (int i = 0; i < group_size(step->group); i++) {
        float value = step->values[i];
        departure->smooth[i] += (value - departure->smooth[i]) * MIN(step->seconds / COURSE, 1);
        if (is_calm) {
            departure->calm_values[i] = value;
            departure->calm_slopes[i] = (value - departure->smooth[i]) / COURSE;
        }
        float course = departure->calm_values[i] +
                       departure->calm_slopes[i] * MIN(departure->calm_seconds, COURSE);
        float left = fabsf((value - course) * (i == step->member ? 1 : weights[i]));
        if (!departure->is_settled && left > furthest) {
            furthest = left;
            departure->culprit = i;
        }
    }
    departure->is_settled |= offset > SETTLING_OFFSET;
}

static float pace_of(const DepartureStep *step)
{
    return step->is_accused ? ACCUSED_PACE : 1;
}

float departure_follow_drift(Departure *departure, const DepartureStep *step)
{
    float error = step->values[step->member] - step->forecast->forecast;
    if (!departure->has_begun) {
        *departure = (Departure){
            .has_begun = true, .baseline = error, .offset = error, .culprit = step->member};
        memcpy(departure->smooth, step->values, (size_t)group_size(step->group) * sizeof(float));
        measure_travel(departure, step);
    }
    departure->offset += pace_of(step) * step->seconds / DRIFT * (error - departure->offset);
    return fabsf(error - departure->offset);
}

void departure_measure(Departure *departure, const DepartureStep *step)
{
    float error = step->values[step->member] - step->forecast->forecast;
    float pace = pace_of(step);
    departure->credit *= MAX(1 - step->seconds / LAG, 0);
    departure->credit += pace * slack_of(step) * measure_travel(departure, step);
    float excused = CLAMP(error - departure->baseline, -departure->credit, departure->credit);
    departure->credit -= fabsf(excused);
    departure->baseline += excused;
    departure->baseline += pace * step->seconds / DRIFT * (error - departure->baseline);
    find_culprit(departure, step, fabsf(error - departure->baseline));

    /* A signal that comes nearer to its forecast is no stranger for it. */
    float distance = MAX(error - MAX(departure->baseline, 0), MIN(departure->baseline, 0) - error);
    distance = MAX(distance, 0);
    departure->distance = MIN(distance, departure->distance + (distance - departure->distance) *
                                                                  MIN(step->seconds / LEAD, 1));
}
