#include "reports/html/page.h"

#include "reports/html/card.h"
#include "reports/html/markup.h"
#include "reports/html/style.h"
#include "reports/html/timeline.h"

enum {
    /* Once incidents fill this much, later ones have no picture; and then no card. */
    PICTURED_BYTES = 3 << 20,
    LISTED_BYTES = 4 << 20,
};

struct Page {
    GString *overview, *sections;
    size_t card_bytes;
    guint capture_count, incident_count;
    bool has_caveats;
    size_t section_start; /* of the capture being scanned */
};

/* The state of one capture. */
typedef struct {
    Samples *history;
    Timeline *timeline;
    GHashTable *open; /* Card, by the incident's number */
    GTree *cards;     /* their HTML, by the incident's number */
    GString *notes;
    guint unpictured, unlisted;
} Section;

Page *page_new(void)
{
    Page *page = g_new0(Page, 1);
    page->overview = g_string_new(NULL);
    page->sections = g_string_new(NULL);
    return page;
}

void page_free(Page *page)
{
    g_string_free(page->overview, TRUE);
    g_string_free(page->sections, TRUE);
    g_free(page);
}

static int by_number(const void *a, const void *b, void *unused G_GNUC_UNUSED)
{
    return (GPOINTER_TO_UINT(a) > GPOINTER_TO_UINT(b)) -
           (GPOINTER_TO_UINT(a) < GPOINTER_TO_UINT(b));
}

static void begin(Report *report)
{
    Section *section = report->state = g_new0(Section, 1);
    section->history = samples_new();
    section->timeline = timeline_new();
    section->cards = g_tree_new_full(by_number, NULL, NULL, g_free);
    section->open = g_hash_table_new_full(NULL, NULL, NULL, (GDestroyNotify)card_free);
    section->notes = g_string_new(NULL);
}

static Card *card_of(Section *section, const Incident *incident)
{
    void *key = GUINT_TO_POINTER(incident->number);
    if (!g_hash_table_contains(section->open, key))
        g_hash_table_insert(section->open, key, card_new());
    return g_hash_table_lookup(section->open, key);
}

static void add_frame(Report *report, const CanFrame *frame, const Verdict *verdict)
{
    Section *section = report->state;
    const Incident *incident = verdict->incident ? verdict->incident : verdict->allowed;
    samples_add(section->history, frame, verdict);
    timeline_see(section->timeline, frame, verdict->unjudged);
    if (incident)
        card_see(card_of(section, incident), report, section->history, frame, verdict);
}

static void add_incident(Report *report, const Incident *incident)
{
    Page *page = report->shared;
    Section *section = report->state;
    bool is_pictured = page->card_bytes < PICTURED_BYTES;
    bool is_listed = page->card_bytes < LISTED_BYTES;
    ShortText anchor;
    g_snprintf(anchor.text, sizeof anchor.text, "c%u-%u", page->capture_count + 1,
               incident->number);
    timeline_add(section->timeline, incident, is_listed ? anchor.text : NULL);
    section->unpictured += !is_pictured;
    section->unlisted += !is_listed;
    if (is_listed) {
        GString *html = g_string_new(NULL);
        card_append(card_of(section, incident), report, is_pictured ? section->history : NULL,
                    incident, anchor.text, html);
        page->card_bytes += html->len;
        g_tree_insert(section->cards, GUINT_TO_POINTER(incident->number),
                      g_string_free(html, FALSE));
    }
    g_hash_table_remove(section->open, GUINT_TO_POINTER(incident->number));
}

static void add_note(Report *report, const Note *note)
{
    markup_append(((Section *)report->state)->notes, "<p class=%s>%.3f s, %s, frame %u: %s</p>\n",
                  note->is_warning ? "bad" : "note", report_seconds(report, note->frame->time_us),
                  capture_bus_name(report->reader, note->frame->bus), note->frame->number,
                  note->text);
}

static void append_coverage(const Report *report, GString *html)
{
    g_string_append(html, "<table><tr><th>Bus<th class=number>Frames<th "
                          "class=number>Judged<th>Vehicle profile<th>Detectors that were off\n");
    for (int bus = 0; bus < capture_bus_count(report->reader); bus++) {
        const Coverage *coverage = engine_coverage(report->engine, (uint8_t)bus);
        const char *profile = coverage_profile(coverage);
        const char *why = coverage_why_unjudged(coverage);
        g_autoptr(GString) off = g_string_new(NULL);
        coverage_append_off(coverage, "; ", off);
        markup_append(
            html,
            "<tr><td>%s<td class=number>%" G_GUINT64_FORMAT "<td class=number>%s<td>%s<td>%s%s\n",
            capture_bus_name(report->reader, (uint8_t)bus), coverage->frames,
            coverage_percent_text(coverage_share(coverage->judged, coverage->frames)).text,
            profile ? profile : "none", why ? "all: " : "",
            why        ? why
            : off->len ? off->str + strlen("; ")
                       : "none");
    }
    g_string_append(html, "</table>\n");
}

static gboolean append_card(void *number G_GNUC_UNUSED, void *card, void *html)
{
    g_string_append(html, card);
    return FALSE;
}

static void end(Report *report, bool complete G_GNUC_UNUSED)
{
    Section *section = report->state;
    GString *html = ((Page *)report->shared)->sections;
    for (guint i = 0; i < report->warnings->len; i++)
        markup_append(html, "<p class=bad>%s</p>\n", (const char *)report->warnings->pdata[i]);
    timeline_append(section->timeline, report, html);
    append_coverage(report, html);
    g_tree_foreach(section->cards, append_card, html);
    if (section->unpictured)
        markup_append(html,
                      "<p class=bad>To keep this page small, %u incidents have no picture, and %u "
                      "of them are not listed. <code>canids scan</code> lists all.</p>\n",
                      section->unpictured, section->unlisted);
    g_string_append(html, section->notes->str);

    samples_free(section->history);
    timeline_free(section->timeline);
    g_hash_table_unref(section->open);
    g_tree_unref(section->cards);
    g_string_free(section->notes, TRUE);
    g_free(section);
}

const ReportFormat HTML_REPORT = {
    .name = "html",
    .wants_details = true,
    .begin = begin,
    .frame = add_frame,
    .incident = add_incident,
    .note = add_note,
    .end = end,
};

void page_add_summary(Page *page, const CaptureSummary *summary)
{
    guint number = ++page->capture_count;
    page->has_caveats |= *capture_summary_caveat(summary) != '\0';
    page->incident_count += summary->incident_count;
    g_autofree char *classes = capture_summary_classes(summary);
    markup_append(page->overview,
                  "<tr><td><a href=#c%u>%s</a><td class=number>%" G_GUINT64_FORMAT
                  "<td class=number>%s<td class=number>%u<td class=number>%u<td class=bad>%s%s\n",
                  number, summary->path, summary->frames,
                  coverage_percent_text(coverage_share(summary->judged, summary->frames)).text,
                  summary->incident_count, summary->allowed_count, classes,
                  capture_summary_caveat(summary));

    g_autoptr(GString) heading = g_string_new(NULL);
    markup_append(heading, "<section id=c%u><h2>%s</h2>\n", number, summary->path);
    if (summary->failure)
        markup_append(heading, "<p class=bad>%s</p>\n", summary->failure);
    g_string_insert(page->sections, (gssize)page->section_start, heading->str);
    page->section_start = g_string_append(page->sections, "</section>\n")->len;
}

char *page_html(const Page *page)
{
    return g_strdup_printf(
        "<!DOCTYPE html>\n<html lang=en><meta charset=utf-8>\n"
        "<meta http-equiv=Content-Security-Policy content=\"default-src 'none'; style-src "
        "'unsafe-inline'\">\n"
        "<meta name=viewport content='width=device-width'><title>CAN intrusion report</title>\n"
        "<style>\n%s</style>\n<h1>CAN intrusion report</h1>\n"
        "<p>%u incident%s in %u capture%s%s. <small>By canids " CANIDS_VERSION
        ". Times count from each capture's first CAN frame.</small></p>\n"
        "<table><tr><th>Capture<th class=number>Frames<th class=number>Judged<th "
        "class=number>Incidents<th class=number>Allowed<th>Found\n%s</table>\n%s</html>\n",
        PAGE_STYLE, page->incident_count, plural(page->incident_count), page->capture_count,
        plural(page->capture_count),
        page->has_caveats ? ", <span class=bad>not all of which were read or checked in full</span>"
                          : "",
        page->overview->str, page->sections->str);
}
