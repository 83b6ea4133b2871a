#include "reports/html/picture.h"

#include "engine/guards.h"
#include "reports/html/chart.h"

enum {
    LEAD_US = 4 * SECOND_US,
    TRAIL_US = 2 * SECOND_US,
    RATE_COLUMNS = 4,
};

typedef struct {
    Chart chart;
    const GArray *samples;
    const Report *report;
} Picture;

static const Sample *sample_at(const Picture *picture, guint index)
{
    return &g_array_index(picture->samples, Sample, index);
}

static int column_of(const Picture *picture, const Sample *sample)
{
    return chart_column(&picture->chart, report_seconds(picture->report, sample->time_us));
}

static SeriesKind series_of(const Sample *sample)
{
    return sample->forged ? SERIES_FORGED : SERIES_GENUINE;
}

static char *draw_signal(Picture *picture, const BusModel *model, const Signal *signal)
{
    Chart *chart = &picture->chart;
    int index = (int)(signal - id_table_signal(&model->id_table, 0));
    g_autoptr(SurpriseScale) scale = surprise_scale_new(model, ALL_DETECTORS, DEFAULT_FALSE_ALARMS);
    Guard guard = guard_of(model, scale, index, NULL);
    for (guint i = 0; i < picture->samples->len; i++) {
        const Sample *sample = sample_at(picture, i);
        if (sample->signal != index)
            continue;
        int column = column_of(picture, sample);
        chart_add(chart, series_of(sample), column, signal_physical(signal, sample->value));
        chart_add(chart, SERIES_EXPECTED, column, signal_physical(signal, sample->expected));
        chart_add(chart, SERIES_BAND, column,
                  signal_physical(signal, sample->expected - guard.tolerance));
        chart_add(chart, SERIES_BAND, column,
                  signal_physical(signal, sample->expected + guard.tolerance));
    }
    chart->names[SERIES_BAND] = "allowed band";
    chart->names[SERIES_EXPECTED] = guard.by_partners ? "expected" : "last trusted value";
    return g_strdup_printf("%s%s%s", signal_name(signal).text,
                           signal->unit && *signal->unit ? ", " : "",
                           signal->unit ? signal->unit : "");
}

/* A silence shows as the time since the last frame, growing. */
static char *draw_gaps(Picture *picture, const KnownId *known)
{
    Chart *chart = &picture->chart;
    const Sample *last = NULL;
    chart->is_logarithmic = chart->has_dots = true;
    for (guint i = 0; i < picture->samples->len; i++) {
        const Sample *sample = sample_at(picture, i);
        bool is_own = sample->id == known->id && sample->signal == NO_SIGNAL;
        double gap_us = last ? (double)(sample->time_us - last->time_us) : 0;
        int column = column_of(picture, sample);
        if (last && is_own)
            chart_add(chart, series_of(sample), column,
                      MAX(gap_us, SHORTEST_PERIOD_US) / MILLISECOND_US);
        if (!is_own && gap_us > PATCHY_PERIODS * known->period_us) {
            chart_add(chart, SERIES_BAND, column, known->period_us / MILLISECOND_US);
            chart_add(chart, SERIES_BAND, column, gap_us / MILLISECOND_US);
        }
        chart_add(chart, SERIES_EXPECTED, column, known->period_us / MILLISECOND_US);
        last = is_own ? sample : last;
    }
    chart->names[SERIES_BAND] = "overdue";
    chart->names[SERIES_EXPECTED] = "its period";
    return g_strdup_printf("Gaps between frames of ID %s, ms", id_text(known->id).text);
}

static char *draw_rate(Picture *picture)
{
    Chart *chart = &picture->chart;
    double frames[SERIES_COUNT][CHART_COLUMNS / RATE_COLUMNS] = {0};
    double bin_s = (chart->to_s - chart->from_s) * RATE_COLUMNS / CHART_COLUMNS;
    for (guint i = 0; i < picture->samples->len; i++) {
        const Sample *sample = sample_at(picture, i);
        frames[series_of(sample)][column_of(picture, sample) / RATE_COLUMNS] +=
            sample->signal == NO_SIGNAL;
    }
    for (int column = 0; column < CHART_COLUMNS; column++) {
        int bin = column / RATE_COLUMNS;
        chart_add(chart, SERIES_GENUINE, column, frames[SERIES_GENUINE][bin] / bin_s);
        chart_add(chart, SERIES_FORGED, column, frames[SERIES_FORGED][bin] / bin_s);
    }
    return g_strdup("Frames a second on the bus");
}

static const KnownId *periodic_victim(const BusModel *model, const Incident *incident)
{
    AttackClass attack_class = incident->attack_class;
    bool is_of_timing = attack_class == CLASS_SPOOFING || attack_class == CLASS_SUSPENSION ||
                        attack_class == CLASS_REPLAY || attack_class == CLASS_MASQUERADE ||
                        attack_class == CLASS_FLOODING;
    int slot = model && is_of_timing && incident->id_count > 0
                   ? id_table_find(&model->id_table, incident->ids[0])
                   : NO_SLOT;
    const KnownId *known = slot == NO_SLOT ? NULL : id_table_at(&model->id_table, slot);
    return known && known->period_us > 0 ? known : NULL;
}

void picture_append(const Report *report, const Samples *history, const Incident *incident,
                    GString *html)
{
    g_autoptr(GArray) samples = samples_between(
        history, incident->bus, MAX(incident->onset_us, incident->start_us - PICTURED_US) - LEAD_US,
        MIN(incident->end_us + TRAIL_US, incident->start_us + PICTURED_US));
    if (samples->len == 0)
        return;
    g_autofree Picture *picture = g_new0(Picture, 1);
    picture->samples = samples;
    picture->report = report;
    Chart *chart = &picture->chart;
    chart->from_s = report_seconds(picture->report, sample_at(picture, 0)->time_us);
    chart->to_s =
        MAX(report_seconds(picture->report, sample_at(picture, samples->len - 1)->time_us),
            chart->from_s + 1);
    chart->onset_s = report_seconds(picture->report, incident->onset_us);
    chart->detected_s = report_seconds(picture->report, incident->start_us);
    chart->names[SERIES_GENUINE] = "not marked";
    chart->names[SERIES_FORGED] = "forged";

    const BusModel *model = engine_coverage(report->engine, incident->bus)->model;
    const KnownId *victim = periodic_victim(model, incident);
    g_autofree char *title = incident->signal ? draw_signal(picture, model, incident->signal)
                             : victim         ? draw_gaps(picture, victim)
                                              : draw_rate(picture);
    chart->title = title;
    chart_append(chart, html);
}
