#include "reports/html/chart.h"

#include "reports/html/markup.h"

#include <math.h>

enum {
    COLUMN_WIDTH = 4,
    LEFT = 72,
    RIGHT = LEFT + CHART_COLUMNS * COLUMN_WIDTH,
    TOP = 22,
    BOTTOM = 212,
    MARGIN = 24,
    MOST_TICKS = 12,
    /* A line is broken where it has no value for longer, in columns. */
    LONGEST_BRIDGE = 12,
};

static const char *const STYLES[SERIES_COUNT] = {"band", "expected", "genuine", "forged"};

int chart_column(const Chart *chart, double time_s)
{
    double share = (time_s - chart->from_s) / (chart->to_s - chart->from_s);
    return (int)CLAMP(share * CHART_COLUMNS, 0, CHART_COLUMNS - 1);
}

static void widen(Extremes *extremes, double value)
{
    *extremes = extremes->is_set
                    ? (Extremes){true, MIN(extremes->low, value), MAX(extremes->high, value)}
                    : (Extremes){true, value, value};
}

void chart_add(Chart *chart, SeriesKind kind, int column, double value)
{
    double height = chart->is_logarithmic ? log10(value) : value;
    if (isfinite(height))
        widen(&chart->series[kind][column], height);
}

double chart_step(double span, int parts)
{
    double power = pow(10, floor(log10(span / parts)));
    double rest = span / parts / power;
    return power * (rest > 5 ? 10 : rest > 2 ? 5 : rest > 1 ? 2 : 1);
}

static Extremes range_of(const Chart *chart)
{
    Extremes range = {0};
    for (int kind = 0; kind < SERIES_COUNT; kind++) {
        for (const Extremes *each = chart->series[kind]; each < chart->series[kind] + CHART_COLUMNS;
             each++) {
            if (each->is_set) {
                widen(&range, each->low);
                widen(&range, each->high);
            }
        }
    }
    if (chart->is_logarithmic)
        return (Extremes){true, floor(range.low - 0.05), ceil(range.high + 0.05)};
    double spare =
        range.high > range.low ? (range.high - range.low) / 20 : MAX(1, fabs(range.low) / 20);
    return (Extremes){true, range.low - spare, range.high + spare};
}

static int x_of(int column)
{
    return LEFT + column * COLUMN_WIDTH + COLUMN_WIDTH / 2;
}

static int y_of(Extremes range, double height)
{
    return (int)lround(BOTTOM - (height - range.low) / (range.high - range.low) * (BOTTOM - TOP));
}

static void append_axes(const Chart *chart, Extremes range, GString *html)
{
    double step = chart->is_logarithmic ? 1 : chart_step(range.high - range.low, 5);
    for (int i = 0; i < MOST_TICKS; i++) {
        double height = (ceil(range.low / step) + i) * step + 0.0;
        int y = y_of(range, height);
        if (height <= range.high)
            g_string_append_printf(
                html, "<path class=grid d='M%d %dH%d'/><text class=end x=%d y=%d>%.7g</text>", LEFT,
                y, RIGHT, LEFT - 6, y + 4, chart->is_logarithmic ? pow(10, height) : height);
    }
    step = chart_step(chart->to_s - chart->from_s, 8);
    for (int i = 0; i < MOST_TICKS; i++) {
        double time_s = (ceil(chart->from_s / step) + i) * step + 0.0;
        if (time_s <= chart->to_s)
            g_string_append_printf(html, "<text class=middle x=%d y=%d>%.9g s</text>",
                                   x_of(chart_column(chart, time_s)), BOTTOM + 17, time_s);
    }
}

static void append_series(const Chart *chart, SeriesKind kind, Extremes range, GString *html)
{
    bool is_joined = kind == SERIES_EXPECTED || (kind != SERIES_BAND && !chart->has_dots);
    g_string_append_printf(html, "<path class='%s%s' d='", STYLES[kind],
                           is_joined || kind == SERIES_BAND ? "" : " dots");
    int last = -CHART_COLUMNS;
    for (int column = 0; column < CHART_COLUMNS; column++) {
        const Extremes *each = &chart->series[kind][column];
        if (!each->is_set)
            continue;
        /* A line leaves the column on the side where it goes on. */
        bool falls = is_joined && column + 1 < CHART_COLUMNS && each[1].is_set &&
                     each[1].low + each[1].high < each->low + each->high;
        int from = y_of(range, falls ? each->high : each->low);
        int to = y_of(range, falls ? each->low : each->high);
        bool goes_on = is_joined && column - last <= LONGEST_BRIDGE;
        g_string_append_printf(html, "%c%d %d", goes_on ? 'L' : 'M', x_of(column), from);
        if (chart->has_dots && kind >= SERIES_GENUINE)
            g_string_append_printf(html, from == to ? "h0" : "h0m0 %dh0", to - from);
        else if (from != to || !goes_on)
            g_string_append_printf(html, "V%d", to);
        last = column;
    }
    g_string_append(html, "'/>");
}

static void append_moment(const Chart *chart, double time_s, const char *style, const char *name,
                          GString *html)
{
    int x = x_of(chart_column(chart, time_s));
    if (time_s >= chart->from_s && time_s <= chart->to_s)
        g_string_append_printf(
            html, "<path class=moment d='M%d %dV%d'/><text class=%s x=%d y=%d>%s</text>", x,
            TOP - 4, BOTTOM, style, x, TOP - 8, name);
}

static bool has_values(const Chart *chart, SeriesKind kind)
{
    bool any = false;
    for (int column = 0; column < CHART_COLUMNS; column++)
        any |= chart->series[kind][column].is_set;
    return any;
}

void chart_append(const Chart *chart, GString *html)
{
    Extremes range = range_of(chart);
    markup_append(html, "<figure><figcaption>%s", chart->title);
    for (SeriesKind kind = 0; kind < SERIES_COUNT; kind++)
        if (has_values(chart, kind))
            markup_append(html, " <span class='key %s'>%s</span>", STYLES[kind],
                          chart->names[kind]);
    markup_append(html, "</figcaption><svg viewBox='0 0 %d %d' role=img aria-label='%s'>",
                  RIGHT + MARGIN, BOTTOM + MARGIN, chart->title);
    append_axes(chart, range, html);
    for (SeriesKind kind = 0; kind < SERIES_COUNT; kind++)
        append_series(chart, kind, range, html);
    if (chart_column(chart, chart->onset_s) < chart_column(chart, chart->detected_s))
        append_moment(chart, chart->onset_s, "end", "onset&#160;", html);
    append_moment(chart, chart->detected_s, "start", "detected", html);
    g_string_append(html, "</svg></figure>\n");
}
