#include "detectors/conformance/signal_motion.h"

/* Many signals are measured more seldom than they are sent, so neighbours go by time. */
enum {
    BEFORE_US = 250000,
    AFTER_US = 115000,
};

static const double NEIGHBOUR_WEIGHT = 2;

static double measure_shake(SignalMotion *moves, double step)
{
    int turns = 0;
    double least = fabs(step);
    for (int age = SHAKE_STEPS - 1; age > 0; age--) {
        moves->steps[age] = moves->steps[age - 1];
        least = MIN(least, fabs(moves->steps[age]));
    }
    moves->steps[0] = step;
    for (int age = 1; least > 0 && age < SHAKE_STEPS; age++)
        turns += moves->steps[age] * moves->steps[age - 1] < 0;
    return 2 * turns >= SHAKE_STEPS ? least : 0;
}

static double measure_leap(SignalMotion *moves, const SignalValue *current, double size)
{
    if (current->time_us - moves->peak_us > BEFORE_US) {
        moves->peaks[1] =
            current->time_us - moves->peak_us > 2 * (int64_t)BEFORE_US ? 0 : moves->peaks[0];
        moves->peaks[0] = 0;
        moves->peak_us = current->time_us;
    }
    double before = MAX(moves->peaks[0], moves->peaks[1]);
    moves->peaks[0] = MAX(moves->peaks[0], size);
    if (size > NEIGHBOUR_WEIGHT * before) {
        moves->is_pending = true;
        moves->from = current->value - current->step;
        moves->to = current->value;
        moves->size = size;
        moves->neighbours = before;
        moves->time_us = current->time_us;
        return 0;
    }
    moves->neighbours = MAX(moves->neighbours, size);
    if (!moves->is_pending || current->time_us - moves->time_us < AFTER_US)
        return 0;
    moves->is_pending = false;
    return moves->size - NEIGHBOUR_WEIGHT * moves->neighbours;
}

void signal_motion_take(SignalMotion *moves, const Signal *signal, const SignalValue *current,
                        double motions[MOTION_COUNT])
{
    /* Lost frames leave room for more than one step. */
    double step = 2 * current->gap_us > current->lasts_us ? current->step / 3 : current->step;
    step = step_is_slight(signal, current) ? 0 : step;
    motions[MOTION_STEP] = fabs(step);
    motions[MOTION_LEAP] = measure_leap(moves, current, fabs(step));
    motions[MOTION_SHAKE] = measure_shake(moves, step);
}
