/* A growing array of doubles. */
#pragma once

#include <glib.h>

static inline GArray *doubles_new(void)
{
    return g_array_new(FALSE, TRUE, sizeof(double));
}

static inline void doubles_add(GArray *values, double value)
{
    g_array_append_val(values, value);
}

static inline double doubles_at(const GArray *values, size_t index)
{
    return g_array_index(values, double, index);
}
