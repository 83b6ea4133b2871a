#include "models/kaplan_meier.h"

/* A product of fractions that is exactly a half may round to just above it. */
static const double HALF_WITH_ROUNDING = 0.5 + 1e-12;

/* Shell sort: qsort() may allocate, and is slower on the few dozen values that are usual here. */
static void sort(Observation *values, size_t count)
{
    size_t gap = 1;
    while (gap < count / 9)
        gap = 3 * gap + 1;
    for (; gap > 0; gap /= 3) {
        for (size_t next = gap; next < count; next++) {
            Observation value = values[next];
            size_t place = next;
            for (; place >= gap && values[place - gap] > value; place -= gap)
                values[place] = values[place - gap];
            values[place] = value;
        }
    }
}

void kaplan_meier_fit(Curve *curve, Observation *observations, size_t count)
{
    sort(observations, count);
    size_t steps = 0;
    for (size_t i = 0; i < count; i++) {
        int64_t duration = observations[i] / 2;
        if (steps == 0 || curve->steps[steps - 1].duration != duration)
            curve->steps[steps++] = (CurveStep){.duration = duration, .at_risk = (int)(count - i)};
        curve->steps[steps - 1].events += observations[i] == observation_of(duration, false);
    }
    curve->count = steps;
}

static double share_surviving(const CurveStep *step)
{
    return 1 - (double)step->events / step->at_risk;
}

int64_t kaplan_meier_median(const Curve *curve)
{
    double survival = 1;
    int64_t duration = 0;
    for (size_t i = 0; i < curve->count && survival > HALF_WITH_ROUNDING; i++) {
        survival *= share_surviving(&curve->steps[i]);
        duration = curve->steps[i].duration;
    }
    return duration;
}
