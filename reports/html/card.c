#include "reports/html/card.h"

#include "reports/html/markup.h"
#include "reports/html/picture.h"

enum {
    SHOWN_FRAMES = 5,
    SHOWN_IDS = 8,
};

typedef struct {
    int count;
    GString *html;
} Rows;

struct Card {
    Rows forged, evidence;
    GString *picture; /* of a long incident, drawn while the history still has its start */
};

Card *card_new(void)
{
    Card *card = g_new(Card, 1);
    *card = (Card){{0, g_string_new(NULL)}, {0, g_string_new(NULL)}, NULL};
    return card;
}

void card_free(Card *card)
{
    g_string_free(card->forged.html, TRUE);
    g_string_free(card->evidence.html, TRUE);
    if (card->picture)
        g_string_free(card->picture, TRUE);
    g_free(card);
}

static void add_row(Rows *rows, const Report *report, const CanFrame *frame, const char *reason)
{
    if (rows->count == SHOWN_FRAMES)
        return;
    rows->count++;
    markup_append(
        rows->html,
        "<tr><td class=number>%u<td class=number>%.3f s<td><code>%s</code><td class=data><code>",
        frame->number, report_seconds(report, frame->time_us), id_text(frame->id).text);
    for (int i = 0; i < frame->length && !(frame->flags & FRAME_REMOTE); i++)
        g_string_append_printf(rows->html, "%02X ", frame->data[i]);
    markup_append(rows->html, "</code><td>%s\n", reason);
}

void card_see(Card *card, const Report *report, const Samples *history, const CanFrame *frame,
              const Verdict *verdict)
{
    const Incident *incident = verdict->incident ? verdict->incident : verdict->allowed;
    if (verdict->reason)
        add_row(verdict->forged ? &card->forged : &card->evidence, report, frame, verdict->reason);
    if (!card->picture && frame->time_us - incident->start_us > PICTURED_US) {
        card->picture = g_string_new(NULL);
        picture_append(report, history, incident, card->picture);
    }
}

static void append_facts(const Report *report, const Incident *incident, GString *html)
{
    g_autofree char *detectors = detector_set_text(incident->detectors, ", ");
    g_autofree char *date = time_iso_text(incident->start_us);
    markup_append(html, "<dl><dt>Onset<dd>%.3f s<dt>Detected<dd>%.3f s",
                  report_seconds(report, incident->onset_us),
                  report_seconds(report, incident->start_us));
    /* A logger that counts from its own start has no date. */
    if (date && strcmp(date, "1980") > 0)
        markup_append(html, " (%s)", date);
    markup_append(html,
                  "<dt>Last evidence<dd>%.3f s<dt>Frames<dd>%u to %u, %" G_GUINT64_FORMAT
                  " forged<dt>IDs<dd>",
                  report_seconds(report, incident->end_us), incident->first_frame,
                  incident->last_frame, incident->forged_frames);
    for (int i = 0; i < MIN(incident->id_count, SHOWN_IDS); i++)
        markup_append(html, "%s%s", i ? ", " : "", id_text(incident->ids[i]).text);
    markup_append(html, "%s<dt>Found by<dd>%s</dl>\n",
                  incident->id_count > SHOWN_IDS ? " and more"
                  : incident->id_count           ? ""
                                                 : "none named",
                  detectors);
}

static void append_filters(const Report *report, const Incident *incident, GString *html)
{
    markup_append(html,
                  "<dl class=copy><dt>Wireshark filter<dd><code>frame.number &gt;= %u &amp;&amp; "
                  "frame.number &lt;= %u",
                  incident->first_frame, incident->last_frame);
    if (incident->forged_frames > 0 && incident->id_count > 0 && incident->id_count <= SHOWN_IDS) {
        for (int i = 0; i < incident->id_count; i++)
            markup_append(html, "%s%s", i ? ", " : " && can.id in {",
                          id_text(incident->ids[i]).text);
        g_string_append_c(html, '}');
    }
    g_autofree char *rule =
        allow_rule_for(incident, capture_bus_name(report->reader, incident->bus));
    markup_append(html,
                  "</code><dt>With the plugin<dd><code>canids.incident == %u &amp;&amp; "
                  "canids.%s</code><dt>Rule to allow it<dd><code>%s</code></dl>\n",
                  incident->number, incident->forged_frames ? "forged" : "reason",
                  g_strchomp(rule));
}

static void append_evidence(const Card *card, const Report *report, const Samples *history,
                            const Incident *incident, GString *html)
{
    if (card->picture)
        g_string_append(html, card->picture->str);
    else
        picture_append(report, history, incident, html);
    const Rows *rows = card->forged.count ? &card->forged : &card->evidence;
    if (rows->count)
        g_string_append_printf(html,
                               "<table><caption>%s</caption><tr><th class=number>Frame<th "
                               "class=number>Time<th>ID<th>Data<th>Reason\n%s</table>\n",
                               card->forged.count ? "The first forged frames"
                                                  : "The first frames at which it showed",
                               rows->html->str);
}

void card_append(const Card *card, const Report *report, const Samples *history,
                 const Incident *incident, const char *anchor, GString *html)
{
    const char *class_name = attack_class_name(incident->attack_class);
    const char *bus_name = capture_bus_name(report->reader, incident->bus);
    if (incident->allowed_by) {
        markup_append(html, "<p class=note id=%s>%.3f s, %s: %s, allowed by <b>%s</b>. %s</p>\n",
                      anchor, report_seconds(report, incident->start_us), bus_name, class_name,
                      incident->allowed_by, incident->reason);
        return;
    }
    markup_append(html,
                  "<article id=%s><h3>Incident %u: %s on %s <small>%s severity, %s</small></h3><p "
                  "class=reason>%s</p>\n",
                  anchor, incident->number, class_name, bus_name, incident_severity(incident),
                  incident_code(incident).text, incident->reason);
    append_facts(report, incident, html);
    if (history)
        append_evidence(card, report, history, incident, html);
    append_filters(report, incident, html);
    g_string_append(html, "</article>\n");
}
