#include "engine/incident_tracker.h"

#include "can/payload.h"
#include "engine/incident_class.h"

enum {
    MAX_TALLIES = 4096,
    /* Frames this close take a large share of any bus. */
    RAPID_GAP_US = 2500,
    /* Closer than a spoofer needs to outvote the owner: the aim is the bus itself. */
    SATURATING_GAP_US = 700,
    /* An ID with less than this share of the most affected one's frames is a bystander. */
    BYSTANDER_ONE_IN = 200,
    HANDOVER_FRAMES = 3,
    HANDOVER_US = 300000,
};

IncidentTracker *incident_tracker_new(uint32_t number, const CanFrame *frame)
{
    IncidentTracker *tracker = g_new0(IncidentTracker, 1);
    tracker->incident = (Incident){.number = number,
                                   .bus = frame->bus,
                                   .start_us = frame->time_us,
                                   .first_frame = frame->number};
    tracker->tallies = g_hash_table_new_full(g_int_hash, g_int_equal, NULL, g_free);
    return tracker;
}

void incident_tracker_free(IncidentTracker *tracker)
{
    g_hash_table_unref(tracker->tallies);
    g_free(tracker);
}

Incident *incident_tracker_incident(IncidentTracker *tracker)
{
    return &tracker->incident;
}

static bool is_handover(const IncidentTracker *tracker)
{
    return !tracker->copies && tracker->symptoms[SYMPTOM_SURPLUS] <= HANDOVER_FRAMES &&
           !tracker->symptoms[SYMPTOM_UNKNOWN_ID] && !tracker->symptoms[SYMPTOM_NEW_SOURCE];
}

Situation incident_tracker_situation(const IncidentTracker *tracker)
{
    return (Situation){evidence_is_injection(tracker), !is_handover(tracker),
                       evidence_has_many_ids(tracker), tracker->incident.attack_class};
}

/* NULL once there are too many IDs to tell apart. */
static Tally *tally_of(IncidentTracker *tracker, const IdTable *id_table, CanId id)
{
    Tally *tally = g_hash_table_lookup(tracker->tallies, &id);
    if (tally || g_hash_table_size(tracker->tallies) == MAX_TALLIES)
        return tally;
    tally = g_new(Tally, 1);
    *tally = (Tally){.id = id, .outranks_all = id_table_is_outranked_by(id_table, id)};
    g_hash_table_insert(tracker->tallies, &tally->id, tally);

    Incident *incident = &tracker->incident;
    if (incident->id_count < MAX_INCIDENT_IDS)
        incident->ids[incident->id_count++] = id;
    else
        incident->more_ids = true;
    return tally;
}

static uint64_t weight_of(const Tally *tally)
{
    return MAX(tally->forged, tally->mentions);
}

static Reason reason_of(const Anomaly *anomaly, const IdTable *id_table, int64_t now_us)
{
    bool needs_group = anomaly->names_id && anomaly->id & ID_EXTENDED &&
                       !symptom_is_abuse(anomaly_check(anomaly)->symptom) && anomaly->rank == 0;
    return (Reason){*anomaly, now_us - anomaly->age_us,
                    anomaly->signal == NO_SIGNAL ? NULL
                                                 : id_table_signal(id_table, anomaly->signal),
                    needs_group && id_table_is_j1939(id_table)};
}

/* The blame for false values may have passed to another ID than the first reason's. */
static bool is_better_reason(const IncidentTracker *tracker, const Anomaly *anomaly)
{
    Symptom symptom = anomaly_check(anomaly)->symptom;
    const Anomaly *held = &tracker->reasons[symptom].anomaly;
    const Tally *leader = tracker->leader;
    return anomaly->rank > held->rank || (symptom == SYMPTOM_FALSE_VALUES && leader &&
                                          held->id != leader->id && anomaly->id == leader->id);
}

/* Returns whether the anomaly gives its symptom a new reason. */
static bool add_anomaly(IncidentTracker *tracker, const IdTable *id_table, const Anomaly *anomaly,
                        int64_t now_us)
{
    Symptom symptom = anomaly_check(anomaly)->symptom;
    bool is_news = tracker->symptoms[symptom]++ == 0 || is_better_reason(tracker, anomaly);
    if (is_news)
        tracker->reasons[symptom] = reason_of(anomaly, id_table, now_us);
    if (symptom_is_abuse(symptom) && tracker->incident.last_frame == 0)
        tracker->opening = symptom;
    tracker->incident.detectors |= 1U << anomaly->detector;
    tracker->suggestions[anomaly->suggests] += anomaly->suggests != CLASS_UNKNOWN;

    /* Once frames are being added, every signal and window is disturbed: those are not victims. */
    bool is_side_effect = evidence_is_injection(tracker) &&
                          (symptom == SYMPTOM_WINDOW || symptom == SYMPTOM_FALSE_VALUES);
    Tally *tally =
        anomaly->names_id && !is_side_effect ? tally_of(tracker, id_table, anomaly->id) : NULL;
    if (tally) {
        tally->mentions++;
        tracker->top_weight = MAX(tracker->top_weight, weight_of(tally));
        tally->is_unknown |= symptom == SYMPTOM_UNKNOWN_ID;
        tally->is_new_source |= symptom == SYMPTOM_NEW_SOURCE;
    }
    return is_news;
}

static void add_forged(IncidentTracker *tracker, const IdTable *id_table, const CanFrame *frame,
                       bool is_odd)
{
    tracker->incident.forged_frames++;
    tracker->garbled += is_odd && payload_randomness(frame) > 0;
    Tally *tally = tally_of(tracker, id_table, frame->id);
    tracker->incident.untallied_frames += !tally;
    tracker->from_unknown_ids += !tally || tally->is_unknown;
    tracker->forged_squares += tally ? 2 * (double)tally->forged + 1 : 1;
    if (!tally)
        return;

    int64_t gap_us = tally->forged++ ? frame->time_us - tally->last_forged_us : INT64_MAX;
    tally->rapid += gap_us < RAPID_GAP_US;
    tally->saturating += gap_us < SATURATING_GAP_US;
    tally->last_forged_us = frame->time_us;
    tracker->top_weight = MAX(tracker->top_weight, weight_of(tally));
    if (!tracker->leader || tally->forged > tracker->leader->forged)
        tracker->leader = tally;
}

/* An ECU that takes another's place may overlap with it for a frame or two. If the values then stay
 * false, that was no injection. */
static void end_handover(IncidentTracker *tracker, int64_t now_us)
{
    if (is_handover(tracker) && now_us - tracker->surplus_us > HANDOVER_US)
        tracker->symptoms[SYMPTOM_SURPLUS] = 0;
}

void incident_tracker_add(IncidentTracker *tracker, const IdTable *id_table, const CanFrame *frame,
                          const Anomaly *const *anomalies, int count, bool forged, bool is_copy)
{
    tracker->copies += is_copy;
    bool is_odd = false;
    bool has_new_reason = false;
    bool points_at_frames = forged;
    for (int i = 0; i < count; i++) {
        Symptom symptom = anomaly_check(anomalies[i])->symptom;
        if (symptom == SYMPTOM_SURPLUS)
            tracker->surplus_us = frame->time_us;
        else if (symptom == SYMPTOM_FALSE_VALUES)
            end_handover(tracker, frame->time_us);
        is_odd |= symptom == SYMPTOM_MALFORMED || symptom == SYMPTOM_UNKNOWN_ID;
        points_at_frames |= symptom != SYMPTOM_WINDOW;
        has_new_reason |= add_anomaly(tracker, id_table, anomalies[i], frame->time_us);
    }
    if (forged)
        add_forged(tracker, id_table, frame, is_odd);

    Incident *incident = &tracker->incident;
    /* Windows lag behind the attack, so they date its end only where nothing else does. */
    if (points_at_frames || evidence_is_of_windows(tracker)) {
        incident->end_us = MAX(frame->time_us, incident->start_us);
        incident->last_frame = frame->number;
    }
    evidence_classify(tracker, has_new_reason);
}

static bool is_bystander(const IncidentTracker *tracker, const Tally *tally)
{
    return !tally->forged && weight_of(tally) * BYSTANDER_ONE_IN < tracker->top_weight;
}

Incident incident_tracker_without_bystanders(const IncidentTracker *tracker)
{
    Incident incident = tracker->incident;
    incident.id_count = 0;
    for (int i = 0; i < tracker->incident.id_count; i++)
        if (!is_bystander(tracker, g_hash_table_lookup(tracker->tallies, &incident.ids[i])))
            incident.ids[incident.id_count++] = incident.ids[i];
    return incident;
}

static int by_descending_weight(const void *left, const void *right)
{
    const Tally *a = left;
    const Tally *b = right;
    if (weight_of(a) != weight_of(b))
        return weight_of(a) < weight_of(b) ? 1 : -1;
    return (a->id > b->id) - (a->id < b->id);
}

Incident *incident_tracker_close(IncidentTracker *tracker)
{
    Incident *incident = &tracker->incident;
    g_autoptr(GList) tallies =
        g_list_sort(g_hash_table_get_values(tracker->tallies), by_descending_weight);
    incident->id_count = 0;
    incident->more_ids = false;
    for (const GList *item = tallies; item && !incident->more_ids; item = item->next) {
        const Tally *tally = item->data;
        if (is_bystander(tracker, tally))
            continue;
        incident->more_ids = incident->id_count == MAX_INCIDENT_IDS;
        if (!incident->more_ids)
            incident->ids[incident->id_count++] = tally->id;
    }
    return incident;
}
