#include "detectors/tcn/states.h"

/* A state stands for all within this distance. */
static const float RADIUS = 0.15F;

static float distance_between(const float *a, const float *b, int size, int left_out)
{
    float distance = 0;
    for (int i = 0; i < size; i++)
        if (i != left_out)
            distance = MAX(distance, fabsf(a[i] - b[i]));
    return distance;
}

/* Takes the row furthest from those taken so far, again and again (Gonzalez 1985). */
GArray *states_cover(const Group *group, const Table *table)
{
    int size = group_size(group);
    GArray *states = g_array_new(FALSE, FALSE, sizeof(float));
    g_autofree float *distances = g_new(float, table->steps);
    for (size_t step = 0; step < table->steps; step++)
        distances[step] = are_known(table_row(table, group, step), size) ? INFINITY : 0;

    for (int count = 0; count < MAX_STATES; count++) {
        size_t furthest = 0;
        for (size_t step = 0; step < table->steps; step++)
            furthest = distances[step] > distances[furthest] ? step : furthest;
        if (distances[furthest] <= RADIUS)
            break;
        const float *state = table_row(table, group, furthest);
        g_array_append_vals(states, state, (guint)size);
        for (size_t step = 0; step < table->steps; step++)
            if (distances[step] > 0)
                distances[step] =
                    MIN(distances[step],
                        distance_between(state, table_row(table, group, step), size, 0));
    }
    return states;
}

float states_novelty(const Group *group, int member, const float *values, guint *near_state)
{
    int size = group_size(group);
    float outside = 0;
    for (int i = 0; i < size; i++)
        if (i != member)
            outside = MAX(outside, MAX(-values[i], values[i] - 1));
    float nearest = group->states->len > 0 ? INFINITY : 0;
    guint at = *near_state;
    for (guint tried = 0; tried < group->states->len; tried += (guint)size) {
        nearest = MIN(nearest, distance_between(&g_array_index(group->states, float, at), values,
                                                size, member));
        if (nearest <= RADIUS)
            break;
        at = at + (guint)size < group->states->len ? at + (guint)size : 0;
    }
    *near_state = at;
    return MAX(outside, nearest - RADIUS);
}
