#include "reports/html/timeline.h"

#include "reports/html/chart.h"
#include "reports/html/markup.h"

enum {
    LEFT = 110,
    WIDTH = 760,
    MARGIN = 26,
    ROW_HEIGHT = 30,
    BAR_HEIGHT = 20,
    NAME_CHARACTERS = 14,
    MOST_TICKS = 12,
    /* Past this many, each span of a bus grows to take in the next. */
    MOST_SPANS = 2000,
};

typedef struct {
    int64_t from_us, to_us;
    uint8_t bus;
    const char *style;
    ShortText anchor, label;
} Bar;

struct Timeline {
    GArray *traffic, *incidents; /* Bar */
    /* By bus: the index of its latest span of each, plus 1. */
    guint latest_traffic[MAX_BUSES], latest_incident[MAX_BUSES];
    int64_t from_us, to_us;
};

static const char JUDGED[] = "judged", UNJUDGED[] = "unjudged";

Timeline *timeline_new(void)
{
    Timeline *timeline = g_new0(Timeline, 1);
    timeline->traffic = g_array_new(FALSE, FALSE, sizeof(Bar));
    timeline->incidents = g_array_new(FALSE, FALSE, sizeof(Bar));
    timeline->from_us = INT64_MAX;
    timeline->to_us = INT64_MIN;
    return timeline;
}

void timeline_free(Timeline *timeline)
{
    g_array_unref(timeline->traffic);
    g_array_unref(timeline->incidents);
    g_free(timeline);
}

static void add_span(GArray *spans, guint *latest, const Bar *span, bool may_join)
{
    Bar *last = *latest ? &g_array_index(spans, Bar, *latest - 1) : NULL;
    if (last && (spans->len >= MOST_SPANS || (may_join && last->style == span->style))) {
        last->to_us = MAX(last->to_us, span->to_us);
        return;
    }
    g_array_append_vals(spans, span, 1);
    *latest = spans->len;
}

void timeline_see(Timeline *timeline, const CanFrame *frame, bool unjudged)
{
    timeline->from_us = MIN(timeline->from_us, frame->time_us);
    timeline->to_us = MAX(timeline->to_us, frame->time_us);
    add_span(
        timeline->traffic, &timeline->latest_traffic[frame->bus],
        &(Bar){frame->time_us, frame->time_us, frame->bus, .style = unjudged ? UNJUDGED : JUDGED},
        true);
}

void timeline_add(Timeline *timeline, const Incident *incident, const char *anchor)
{
    Bar span = {incident->onset_us, incident->end_us, incident->bus,
                .style = incident->allowed_by ? "allowed" : "attack"};
    g_strlcpy(span.anchor.text, anchor ? anchor : "", sizeof span.anchor.text);
    g_snprintf(span.label.text, sizeof span.label.text, "%u: %s", incident->number,
               attack_class_name(incident->attack_class));
    add_span(timeline->incidents, &timeline->latest_incident[incident->bus], &span, false);
}

static double x_of(const Timeline *timeline, double time_us)
{
    double share =
        (time_us - (double)timeline->from_us) / (double)MAX(timeline->to_us - timeline->from_us, 1);
    return LEFT + WIDTH * CLAMP(share, 0, 1);
}

static void append_spans(const Timeline *timeline, const GArray *spans, GString *html)
{
    for (guint i = 0; i < spans->len; i++) {
        const Bar *span = &g_array_index(spans, Bar, i);
        double x = x_of(timeline, (double)span->from_us);
        if (*span->anchor.text)
            markup_append(html, "<a href=#%s>", span->anchor.text);
        markup_append(
            html, "<rect class=%s x=%.1f y=%d width=%.1f height=%d><title>%s</title></rect>",
            span->style, x, span->bus * ROW_HEIGHT, MAX(x_of(timeline, (double)span->to_us) - x, 2),
            BAR_HEIGHT, *span->label.text ? span->label.text : span->style);
        g_string_append(html, *span->anchor.text ? "</a>" : "");
    }
}

void timeline_append(const Timeline *timeline, const Report *report, GString *html)
{
    int buses = capture_bus_count(report->reader);
    if (timeline->traffic->len == 0)
        return;
    g_string_append_printf(
        html,
        "<figure><figcaption>Timeline <span class='key judged'>judged</span> <span class='key "
        "unjudged'>not judged</span> <span class='key attack'>incident</span>%s</figcaption><svg "
        "viewBox='0 0 %d %d' role=img aria-label=Timeline>",
        report->allowed_count ? " <span class='key allowed'>allowed</span>" : "",
        LEFT + WIDTH + MARGIN, buses * ROW_HEIGHT + MARGIN / 2);
    for (int bus = 0; bus < buses; bus++) {
        const char *name = capture_bus_name(report->reader, (uint8_t)bus);
        g_autofree char *start =
            g_utf8_substring(name, 0, MIN(g_utf8_strlen(name, -1), NAME_CHARACTERS));
        markup_append(html, "<text class=end x=%d y=%d>%s</text>", LEFT - 8, bus * ROW_HEIGHT + 14,
                      start);
    }
    append_spans(timeline, timeline->traffic, html);
    append_spans(timeline, timeline->incidents, html);
    double span_s = (double)MAX(timeline->to_us - timeline->from_us, 1) / SECOND_US;
    double step = chart_step(span_s, 8);
    for (int i = 0; i < MOST_TICKS; i++) {
        double time_us = (double)report->first_us + i * step * SECOND_US;
        if (time_us <= (double)timeline->to_us)
            markup_append(html, "<text class=middle x=%.0f y=%d>%.9g s</text>",
                          x_of(timeline, time_us), buses * ROW_HEIGHT + 6, i * step);
    }
    g_string_append(html, "</svg></figure>\n");
}
