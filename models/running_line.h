/* A least-squares line through points given one at a time, of which the older may count for less.
 * Sums are taken about the means (West 1979), so it stays exact far from the origin. */
#pragma once

#include <glib.h>
#include <math.h>

/* Zeroed, it is ready. */
typedef struct {
    double weight;
    double x, y;       /* the means */
    double xx, xy, yy; /* the sums of products about them */
    double slope;
} RunningLine;

/* The points so far keep the share `kept` of their weight. */
static inline void running_line_add(RunningLine *line, double x, double y, double kept)
{
    double dx = x - line->x;
    double dy = y - line->y;
    line->weight = kept * line->weight + 1;
    line->x += dx / line->weight;
    line->y += dy / line->weight;
    line->xx = kept * line->xx + dx * (x - line->x);
    line->xy = kept * line->xy + dx * (y - line->y);
    line->yy = kept * line->yy + dy * (y - line->y);
    line->slope = line->xx > 0 ? line->xy / line->xx : 0;
}

static inline double running_line_slope(const RunningLine *line)
{
    return line->slope;
}

static inline double running_line_at(const RunningLine *line, double x)
{
    return line->y + line->slope * (x - line->x);
}

/* The standard deviation of the points about the line; infinite with too few to tell. */
static inline double running_line_scatter(const RunningLine *line)
{
    double squares = MAX(line->yy - line->slope * line->xy, 0);
    return line->weight > 2.5 ? sqrt(squares / (line->weight - 2)) : INFINITY;
}
