/* A chart of values against time, as SVG. Each series keeps only its extremes in each column, so a
 * chart's size does not grow with its data. */
#pragma once

#include <glib.h>
#include <stdbool.h>

enum {
    CHART_COLUMNS = 200
};

/* In the order in which they are drawn. */
typedef enum {
    SERIES_BAND,
    SERIES_EXPECTED,
    SERIES_GENUINE,
    SERIES_FORGED,
    SERIES_COUNT,
} SeriesKind;

typedef struct {
    bool is_set;
    double low, high;
} Extremes;

/* Zero it, and set the times and names. */
typedef struct {
    double from_s, to_s, onset_s, detected_s;
    const char *title;
    const char *names[SERIES_COUNT]; /* for the legend */
    bool is_logarithmic;             /* its values are over 0 */
    bool has_dots;                   /* frames are not joined by lines */
    Extremes series[SERIES_COUNT][CHART_COLUMNS];
} Chart;

int chart_column(const Chart *chart, double time_s);
void chart_add(Chart *chart, SeriesKind kind, int column, double value);
void chart_append(const Chart *chart, GString *html);

/* A round step that cuts `span` into about that many parts. */
double chart_step(double span, int parts);
