#include "plugin/tree.h"

#include "plugin/compat.h"
#include "plugin/preferences.h"

#include <epan/expert.h>
#include <math.h>

static const float PERCENT = 100;

static const char HINT[] = "For columns and colours, choose the Wireshark configuration profile "
                           "\"CAN IDS\" at the right of the status bar";

static int proto_canids = -1;

static int hf_bus = -1;
static int hf_id = -1;
static int hf_can_id = -1;
static int hf_data = -1;
static int hf_unjudged = -1;
static int hf_profile = -1;
static int hf_judged = -1;
static int hf_detectors_off = -1;
static int hf_hint = -1;
static int hf_allowed = -1;
static int hf_signal_name = -1;
static int hf_signal_value = -1;
static int hf_signal_expected = -1;
static int hf_onset = -1;
static int hf_code = -1;
static int hf_allow_rule = -1;
static int hf_final = -1;
static int hf_learning = -1;
static int hf_anomaly = -1;
static int hf_alert = -1;
static int hf_forged = -1;
static int hf_class = -1;
static int hf_incident = -1;
static int hf_first_frame = -1;
static int hf_last_frame = -1;
static int hf_final_class = -1;
static int hf_incident_reason = -1;
static int hf_incident_id = -1;
static int hf_duration = -1;
static int hf_forged_frames = -1;
static int hf_next_incident = -1;
static int hf_trusted_frame = -1;
static int hf_score = -1;
static int hf_detector = -1;
static int hf_reason = -1;
static int *hf_metrics[MAX_DETECTORS]; /* by detector, then by metric */

static int ett_canids = -1;
static int ett_incident = -1;
static int ett_signal = -1;
static int ett_coverage = -1;

static expert_field ei_remarks[REMARK_KIND_COUNT] = {EI_INIT, EI_INIT, EI_INIT, EI_INIT, EI_INIT};

/* clang-format off */
#define FIELD(id, title, filter, type, display, summary) \
    {id, {title, filter, type, display, NULL, 0, summary, HFILL}}

static hf_register_info fields[] = {
    FIELD(&hf_bus, "Bus", "canids.bus", FT_STRING, BASE_NONE,
          "The interface's name; failing that can0, can1 and so on, in order of appearance"),
    FIELD(&hf_id, "ID", "canids.id", FT_STRING, BASE_NONE,
          "The frame's ID as reasons write it: three digits, or eight if it is extended"),
    FIELD(&hf_can_id, "ID as a number", "canids.can_id", FT_UINT32, BASE_HEX,
          "The frame's 11 or 29 bits of ID"),
    FIELD(&hf_data, "Data", "canids.data", FT_BYTES, SEP_SPACE,
          "The frame's payload, whichever dissector takes it"),
    FIELD(&hf_final, "Final", "canids.final", FT_NONE, BASE_NONE,
          "This verdict had hindsight; needs a second pass"),
    FIELD(&hf_learning, "Learning", "canids.learning", FT_NONE,
          BASE_NONE, "The bus has no model yet"),
    FIELD(&hf_unjudged, "Not judged", "canids.unjudged", FT_NONE, BASE_NONE,
          "No model covers this frame, or the checks of its signals were off"),
    FIELD(&hf_profile, "Vehicle profile", "canids.profile", FT_STRING, BASE_NONE,
          "The file whose model judged this frame, or \"none\""),
    FIELD(&hf_judged, "Share of the bus judged", "canids.judged", FT_DOUBLE, BASE_NONE,
          "Of the bus's frames, from 0 to 1; in a single pass, so far"),
    FIELD(&hf_detectors_off, "Detectors off", "canids.detectors_off", FT_STRING, BASE_NONE,
          "Detectors that do not watch this bus, and why"),
    FIELD(&hf_hint, "Hint", "canids.hint", FT_STRING, BASE_NONE,
          "How to get the columns, colours and buttons"),
    FIELD(&hf_allowed, "Allowed by", "canids.allowed", FT_STRING, BASE_NONE,
          "The rule that covers what would be an incident"),
    FIELD(&hf_signal_name, "Signal", "canids.signal.name", FT_STRING, BASE_NONE,
          "A guarded signal in this frame"),
    FIELD(&hf_signal_value, "Value", "canids.signal.value", FT_DOUBLE, BASE_NONE,
          "In the DBC's unit, if training had one"),
    FIELD(&hf_signal_expected, "Expected", "canids.signal.expected", FT_DOUBLE, BASE_NONE,
          "What other signals say that it should be; failing that, its last trusted value"),
    FIELD(&hf_onset, "Onset", "canids.incident.onset", FT_ABSOLUTE_TIME, ABSOLUTE_TIME_UTC,
          "When the attack is estimated to have begun; needs a second pass"),
    FIELD(&hf_code, "Kind of evidence", "canids.incident.code", FT_STRING, BASE_NONE,
          "A stable name for the main evidence; needs a second pass"),
    FIELD(&hf_allow_rule, "Rule to allow it", "canids.incident.allow_rule", FT_STRING, BASE_NONE,
          "Lines for the file that canids.allow names; needs a second pass"),
    FIELD(&hf_anomaly, "Anomaly", "canids.anomaly", FT_NONE, BASE_NONE,
          "The score is over the threshold at this frame"),
    FIELD(&hf_alert, "Alert", "canids.alert", FT_NONE, BASE_NONE,
          "An incident is open on this bus"),
    FIELD(&hf_forged, "Forged", "canids.forged", FT_NONE, BASE_NONE,
          "This frame is judged to be the attacker's"),
    FIELD(&hf_class, "Class", "canids.class", FT_STRING, BASE_NONE,
          "The class of the incident; in a live verdict, as it stood at this frame"),
    FIELD(&hf_incident, "Incident", "canids.incident", FT_UINT32, BASE_DEC,
          "The number of the open incident that accuses this ID, or else of the most severe"),
    FIELD(&hf_first_frame, "First frame", "canids.incident.first_frame", FT_FRAMENUM, BASE_NONE,
          "The frame of the incident's first evidence"),
    FIELD(&hf_last_frame, "Last frame", "canids.incident.last_frame", FT_FRAMENUM, BASE_NONE,
          "The frame of the incident's last evidence; needs a second pass"),
    FIELD(&hf_final_class, "Final class", "canids.incident.class", FT_STRING, BASE_NONE,
          "The class that the incident proves to be; in a single pass, the class so far"),
    FIELD(&hf_incident_reason, "Main evidence", "canids.incident.reason", FT_STRING, BASE_NONE,
          "The evidence that says most about the incident; needs a second pass"),
    FIELD(&hf_incident_id, "IDs", "canids.incident.ids", FT_STRING, BASE_NONE,
          "The first IDs that the incident's evidence names; needs a second pass"),
    FIELD(&hf_duration, "Duration", "canids.incident.duration", FT_RELATIVE_TIME, BASE_NONE,
          "From the incident's first evidence to its last; needs a second pass"),
    FIELD(&hf_forged_frames, "Forged frames", "canids.incident.forged_frames", FT_UINT64, BASE_DEC,
          "How many frames of the incident are the attacker's; needs a second pass"),
    FIELD(&hf_next_incident, "Next incident opens at frame", "canids.next_incident", FT_FRAMENUM,
          BASE_NONE, "The first frame of the next incident, on any bus; needs a second pass"),
    FIELD(&hf_trusted_frame, "Last genuine frame of this ID", "canids.trusted_frame", FT_FRAMENUM,
          BASE_NONE, NULL),
    FIELD(&hf_score, "Score", "canids.score", FT_FLOAT, BASE_NONE,
          "The strongest evidence, scaled so that 1 is the threshold"),
    FIELD(&hf_detector, "Detector", "canids.detector", FT_STRING, BASE_NONE,
          "A detector that has evidence at this frame"),
    FIELD(&hf_reason, "Reason", "canids.reason", FT_STRING, BASE_NONE,
          "What is wrong at this frame"),
};

static ei_register_info experts[] = {
    {&ei_remarks[REMARK_INCIDENT],
     {"canids.expert.incident", PI_SECURITY, PI_ERROR, "Incident", EXPFILL}},
    {&ei_remarks[REMARK_FORGED],
     {"canids.expert.forged", PI_SECURITY, PI_WARN, "First forged frame", EXPFILL}},
    {&ei_remarks[REMARK_WARNING],
     {"canids.expert.warning", PI_SEQUENCE, PI_WARN, "Detection is impaired", EXPFILL}},
    {&ei_remarks[REMARK_CHAT],
     {"canids.expert.coverage", PI_SEQUENCE, PI_CHAT, "What judges this bus", EXPFILL}},
    {&ei_remarks[REMARK_NOTE],
     {"canids.expert.note", PI_SEQUENCE, PI_NOTE, "Unusual, but no attack", EXPFILL}},
};
/* clang-format on */

/* Registers canids.DETECTOR.METRIC for each metric, and returns the fields' IDs. */
static int *register_metrics(const Detector *detector)
{
    size_t count = 0;
    while (detector->metrics && detector->metrics[count].name)
        count++;

    wmem_allocator_t *scope = wmem_epan_scope();
    int *ids = wmem_alloc_array(scope, int, count);
    hf_register_info *metric_fields = wmem_alloc_array(scope, hf_register_info, count);
    for (size_t i = 0; i < count; i++) {
        const Metric *metric = &detector->metrics[i];
        const char *title = wmem_strdup_printf(scope, "%s %s", detector->name, metric->name);
        const char *filter =
            wmem_strdup_printf(scope, "canids.%s.%s", detector->name, metric->name);
        ids[i] = -1;
        metric_fields[i] =
            (hf_register_info)FIELD(&ids[i], title, filter, FT_FLOAT, BASE_NONE, metric->summary);
    }
    proto_register_field_array(proto_canids, metric_fields, (int)count);
    return ids;
}

void tree_register(int protocol)
{
    static int *subtrees[] = {&ett_canids, &ett_incident, &ett_signal, &ett_coverage};

    proto_canids = protocol;
    proto_register_field_array(protocol, fields, G_N_ELEMENTS(fields));
    for (int i = 0; i < DETECTOR_COUNT; i++)
        hf_metrics[i] = register_metrics(DETECTORS[i]);
    proto_register_subtree_array(subtrees, G_N_ELEMENTS(subtrees));
    expert_register_field_array(expert_register_protocol(protocol), experts, G_N_ELEMENTS(experts));
}

/* One frame's verdict, and where it is being drawn. */
typedef struct {
    const CanFrame *frame;
    const StoredVerdict *verdict;
    const Details *details;
    tvbuff_t *tvb;
    packet_info *pinfo;
} Drawing;

/* No field stands for bytes of the packet: all are generated. */
static proto_item *generated(proto_item *item)
{
    proto_item_set_generated(item);
    return item;
}

static void add_flag(const Drawing *drawing, proto_tree *tree, int field, const char *meaning)
{
    proto_item *item = generated(proto_tree_add_item(tree, field, drawing->tvb, 0, 0, ENC_NA));
    proto_item_append_text(item, ": %s", meaning);
}

static void add_text(const Drawing *drawing, proto_tree *tree, int field, const char *text)
{
    generated(proto_tree_add_string(tree, field, drawing->tvb, 0, 0, text));
}

static proto_item *add_number(const Drawing *drawing, proto_tree *tree, int field, uint32_t number)
{
    return generated(proto_tree_add_uint(tree, field, drawing->tvb, 0, 0, number));
}

static const char *ids_text(wmem_allocator_t *scope, const Incident *incident)
{
    wmem_strbuf_t *text = wmem_strbuf_new(scope, "");
    for (int i = 0; i < incident->id_count; i++)
        wmem_strbuf_append_printf(text, "%s%s", i ? " " : "", id_text(incident->ids[i]).text);
    if (incident->more_ids)
        wmem_strbuf_append(text, " and more");
    return wmem_strbuf_get_str(text);
}

/* What is known of an incident only once the rest of the capture has been read. */
static void add_hindsight(const Drawing *drawing, proto_tree *tree)
{
    const Incident *incident = drawing->verdict->incident;
    int64_t duration_us = incident->end_us - incident->start_us;
    nstime_t duration =
        NSTIME_INIT_SECS_USECS(duration_us / SECOND_US, (int)(duration_us % SECOND_US));

    add_number(drawing, tree, hf_last_frame, incident->last_frame);
    generated(proto_tree_add_time(tree, hf_duration, drawing->tvb, 0, 0, &duration));
    generated(
        proto_tree_add_uint64(tree, hf_forged_frames, drawing->tvb, 0, 0, incident->forged_frames));
    if (incident->id_count > 0 && proto_field_is_referenced(tree, hf_incident_id))
        add_text(drawing, tree, hf_incident_id, ids_text(drawing->pinfo->pool, incident));
    add_text(drawing, tree, hf_incident_reason, incident->reason);
    nstime_t onset = NSTIME_INIT_SECS_USECS(incident->onset_us / SECOND_US,
                                            (int)(incident->onset_us % SECOND_US));
    proto_item *item = generated(proto_tree_add_time(tree, hf_onset, drawing->tvb, 0, 0, &onset));
    if (incident->onset_us < incident->start_us)
        proto_item_append_text(
            item, ", %s before its first frame",
            duration_text((double)(incident->start_us - incident->onset_us)).text);
    if (proto_field_is_referenced(tree, hf_code))
        add_text(drawing, tree, hf_code, incident_code(incident).text);
    if (proto_field_is_referenced(tree, hf_allow_rule)) {
        g_autofree char *rule =
            allow_rule_for(incident, store_bus_name(drawing->verdict->store, incident->bus));
        add_text(drawing, tree, hf_allow_rule, rule);
    }
}

static void add_incident(const Drawing *drawing, proto_tree *tree)
{
    const Incident *incident = drawing->verdict->incident;
    add_flag(drawing, tree, hf_alert, "this bus is under attack");
    add_text(drawing, tree, hf_class, attack_class_name(drawing->verdict->ruling->attack_class));

    proto_item *item = add_number(drawing, tree, hf_incident, incident->number);
    proto_tree *details = proto_item_add_subtree(item, ett_incident);
    add_text(drawing, details, hf_final_class, attack_class_name(incident->attack_class));
    add_number(drawing, details, hf_first_frame, incident->first_frame);
    if (PINFO_FD_VISITED(drawing->pinfo)) {
        proto_item_append_text(item, " of %u, frames %u to %u",
                               store_incident_count(drawing->verdict->store), incident->first_frame,
                               incident->last_frame);
        add_hindsight(drawing, details);
    }
}

/* A column shows every digit. Rounding must not take a score back to the threshold. */
static float rounded_score(float score)
{
    float hundredths = roundf(score * PERCENT);
    return (score > 1 ? fmaxf(hundredths, PERCENT + 1) : hundredths) / PERCENT;
}

static void add_evidence(const Drawing *drawing, proto_tree *tree)
{
    const Ruling *ruling = drawing->verdict->ruling;
    if (ruling->forged)
        add_flag(drawing, tree, hf_forged, "this frame is the attacker's");
    if (ruling->reason)
        add_text(drawing, tree, hf_reason, ruling->reason);
    if (ruling->trusted_frame)
        add_number(drawing, tree, hf_trusted_frame, ruling->trusted_frame);
    if (ruling->anomaly)
        add_flag(drawing, tree, hf_anomaly, "the score is over the threshold");
    for (int i = 0; i < DETECTOR_COUNT; i++) {
        if (detector_set_has(ruling->detectors, i))
            add_text(drawing, tree, hf_detector, DETECTORS[i]->name);
    }
    proto_item *score = proto_tree_add_float(tree, hf_score, drawing->tvb, 0, 0,
                                             rounded_score(drawing->verdict->score));
    proto_item_append_text(generated(score), " (the threshold is 1)");
}

static void add_readings(const Drawing *drawing, proto_tree *tree)
{
    for (int i = 0; i < drawing->details->reading_count; i++) {
        const Reading *reading = &drawing->details->readings[i];
        int field = hf_metrics[reading->detector][reading->metric];
        generated(proto_tree_add_float(tree, field, drawing->tvb, 0, 0, reading->value));
    }
}

static void add_signal(const Drawing *drawing, proto_tree *parent, const SignalReading *stored)
{
    const Signal *signal =
        id_table_signal(&drawing->verdict->coverage->model->id_table, stored->signal);
    SignalText name = signal_name(signal);
    if (!preferences_show_signal(name.text))
        return;
    proto_item *item =
        generated(proto_tree_add_string(parent, hf_signal_name, drawing->tvb, 0, 0, name.text));
    proto_item_append_text(item, " is %s, expected %s",
                           signal_value_text(signal, stored->value).text,
                           signal_value_text(signal, stored->expected).text);
    proto_tree *tree = proto_item_add_subtree(item, ett_signal);
    generated(proto_tree_add_double(tree, hf_signal_value, drawing->tvb, 0, 0,
                                    signal_physical(signal, stored->value)));
    generated(proto_tree_add_double(tree, hf_signal_expected, drawing->tvb, 0, 0,
                                    signal_physical(signal, stored->expected)));
}

static void add_signals(const Drawing *drawing, proto_tree *tree)
{
    if (!proto_field_is_referenced(tree, hf_signal_name) &&
        !proto_field_is_referenced(tree, hf_signal_value) &&
        !proto_field_is_referenced(tree, hf_signal_expected))
        return;
    for (int i = 0; i < drawing->details->signal_count; i++)
        add_signal(drawing, tree, &drawing->details->signals[i]);
}

static void add_coverage(const Drawing *drawing, proto_tree *parent)
{
    const Coverage *coverage = drawing->verdict->coverage;
    const char *profile = drawing->verdict->ruling->by_profile ? coverage_profile(coverage) : NULL;
    proto_item *item =
        proto_tree_add_string(parent, hf_profile, drawing->tvb, 0, 0, profile ? profile : "none");
    proto_tree *tree = proto_item_add_subtree(generated(item), ett_coverage);
    generated(proto_tree_add_double(tree, hf_judged, drawing->tvb, 0, 0,
                                    coverage_share(coverage->judged, coverage->frames)));
    if (!proto_field_is_referenced(tree, hf_detectors_off))
        return;
    g_autoptr(GString) off = g_string_new(NULL);
    coverage_append_off(coverage, "\n", off);
    g_auto(GStrv) lines = g_strsplit(off->str, "\n", -1);
    for (char **line = lines; *line; line++)
        if (**line)
            add_text(drawing, tree, hf_detectors_off, *line);
}

/* For the columns. Wireshark's CAN dissector has no field for the payload. */
static void add_frame(const Drawing *drawing, proto_tree *tree)
{
    const CanFrame *frame = drawing->frame;
    add_text(drawing, tree, hf_bus, drawing->verdict->bus_name);
    if (!(frame->flags & FRAME_ERROR) && proto_field_is_referenced(tree, hf_id))
        add_text(drawing, tree, hf_id, id_text(frame->id).text);
    if (!(frame->flags & FRAME_ERROR))
        add_number(drawing, tree, hf_can_id, frame->id & ID_EXTENDED_MASK);
    if (!(frame->flags & FRAME_REMOTE) && frame->length > 0)
        generated(proto_tree_add_bytes_with_length(tree, hf_data, drawing->tvb, 0, 0, frame->data,
                                                   frame->length));
}

/* The tree starts out folded, so its first line must be enough. */
static void add_headline(const Drawing *drawing, proto_item *root, const Incident *next)
{
    const Ruling *ruling = drawing->verdict->ruling;
    const Incident *incident = drawing->verdict->incident;
    const Coverage *coverage = drawing->verdict->coverage;
    if (incident)
        proto_item_append_text(root, ": %s incident %u, %s",
                               ruling->forged ? "a forged frame of" : "during", incident->number,
                               attack_class_name(incident->attack_class));
    else if (ruling->allowed_by)
        proto_item_append_text(root, ": allowed by [%s]", ruling->allowed_by);
    else if (ruling->unjudged)
        proto_item_append_text(root, ": not judged");
    else
        proto_item_append_text(root, ": normal");

    if (next && !incident)
        proto_item_append_text(root, "; incident %u of %u, %s, opens at frame %u", next->number,
                               store_incident_count(drawing->verdict->store),
                               attack_class_name(next->attack_class), next->first_frame);
    else if (PINFO_FD_VISITED(drawing->pinfo) && store_incident_count(drawing->verdict->store) == 0)
        proto_item_append_text(
            root, "; no incident in this capture, and %s of this bus was judged",
            coverage_percent_text(coverage_share(coverage->judged, coverage->frames)).text);
}

static proto_item *add_fields(const Drawing *drawing, proto_tree *parent)
{
    const StoredVerdict *verdict = drawing->verdict;
    const Incident *next = PINFO_FD_VISITED(drawing->pinfo)
                               ? store_incident_after(drawing->verdict->store, drawing->pinfo->num)
                               : NULL;
    proto_item *root = proto_tree_add_item(parent, proto_canids, drawing->tvb, 0, 0, ENC_NA);
    add_headline(drawing, generated(root), next);

    proto_tree *tree = proto_item_add_subtree(root, ett_canids);
    if (verdict->ruling->unjudged)
        add_flag(drawing, tree, hf_unjudged,
                 verdict->ruling->weakened ? "the checks of its signals were off"
                                           : "no model covers this frame");
    if (verdict->ruling->allowed_by)
        add_text(drawing, tree, hf_allowed, verdict->ruling->allowed_by);
    if (verdict->ruling->learning)
        add_flag(drawing, tree, hf_learning, "this bus is still being learned");
    if (!verdict->ruling->learning || verdict->incident)
        add_evidence(drawing, tree);
    if (verdict->incident)
        add_incident(drawing, tree);
    if (next)
        add_number(drawing, tree, hf_next_incident, next->first_frame);
    if (verdict->ruling->is_final)
        add_flag(drawing, tree, hf_final, "this verdict had hindsight");
    add_signals(drawing, tree);
    add_readings(drawing, tree);
    add_frame(drawing, tree);
    add_coverage(drawing, tree);
    if (proto_field_is_referenced(tree, hf_hint) && is_default_profile())
        add_text(drawing, tree, hf_hint, HINT);
    return root;
}

void tree_warn(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, const char *text)
{
    proto_item *root = proto_tree_add_item(tree, proto_canids, tvb, 0, 0, ENC_NA);
    proto_item_append_text(generated(root), ": not judged");
    expert_add_info_format(pinfo, root, &ei_remarks[REMARK_WARNING], "%s", text);
}

void tree_draw(const CanFrame *frame, const StoredVerdict *verdict, tvbuff_t *tvb,
               packet_info *pinfo, proto_tree *tree)
{
    proto_item *root = NULL;
    /* A filter on _ws.expert sees an item only if it hangs in a tree. */
    if (proto_field_is_referenced(tree, proto_canids) || (tree && verdict->remark_count > 0)) {
        Details details;
        details_unpack(verdict->details, &details);
        root = add_fields(&(Drawing){frame, verdict, &details, tvb, pinfo}, tree);
    }

    /* Expert items and the Info column are wanted even where no field is. */
    for (guint i = 0; i < verdict->remark_count; i++) {
        const Remark *remark = &verdict->remarks[i];
        expert_add_info_format(pinfo, root, &ei_remarks[remark->kind], "%s", remark->text);
    }
    if (pinfo->num == 1 && verdict->part == 0 && PINFO_FD_VISITED(pinfo) && is_default_profile())
        col_append_fstr(pinfo->cinfo, COL_INFO, " [%s]", HINT);
    if (verdict->incident)
        col_append_fstr(pinfo->cinfo, COL_INFO, " [%s: %s]",
                        verdict->ruling->forged ? "forged" : "alert",
                        attack_class_name(verdict->ruling->attack_class));
}
