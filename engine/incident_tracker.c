#include "engine/incident_tracker.h"

#include "can/j1939.h"
#include "can/payload.h"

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

/* "One or a few IDs", as an effective number: equal shares count fully, bystanders hardly. */
static const double FEW_IDS = 3.5;
static const double GARBLED_SHARE = 0.3;

typedef struct {
    CanId id;
    bool is_unknown, is_new_source, outranks_all;
    uint64_t mentions;
    uint64_t forged, rapid, saturating;
    int64_t last_forged_us;
} Tally;

/* An incident's reason for one symptom: the first of top rank. */
typedef struct {
    Anomaly anomaly;
    int64_t onset_us;
    const Signal *signal;
    bool is_j1939; /* its ID needs the name of its parameter group */
} Reason;

struct IncidentTracker {
    Incident incident;
    GHashTable *tallies;
    const Tally *leader; /* the ID with the most forged frames */
    uint64_t top_weight;
    double forged_squares;
    int64_t surplus_us; /* of the latest such evidence */
    uint64_t copies, garbled, from_unknown_ids;
    uint64_t symptoms[SYMPTOM_COUNT];
    Reason reasons[SYMPTOM_COUNT];
    Symptom opening; /* an abuse, if that came before any other evidence */
    uint64_t suggestions[CLASS_COUNT];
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

static bool is_injection(const IncidentTracker *tracker)
{
    return tracker->copies || tracker->symptoms[SYMPTOM_SURPLUS] ||
           tracker->symptoms[SYMPTOM_UNKNOWN_ID] || tracker->symptoms[SYMPTOM_NEW_SOURCE];
}

static bool is_handover(const IncidentTracker *tracker)
{
    return !tracker->copies && tracker->symptoms[SYMPTOM_SURPLUS] <= HANDOVER_FRAMES &&
           !tracker->symptoms[SYMPTOM_UNKNOWN_ID] && !tracker->symptoms[SYMPTOM_NEW_SOURCE];
}

static bool has_many_ids(const IncidentTracker *tracker)
{
    double forged = (double)tracker->incident.forged_frames;
    return forged * forged > FEW_IDS * tracker->forged_squares;
}

Situation incident_tracker_situation(const IncidentTracker *tracker)
{
    return (Situation){is_injection(tracker), !is_handover(tracker), has_many_ids(tracker),
                       tracker->incident.attack_class};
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
    bool is_side_effect =
        is_injection(tracker) && (symptom == SYMPTOM_WINDOW || symptom == SYMPTOM_FALSE_VALUES);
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

/* A flood wins the bus by rank or by sheer rate, and has no use for any receiver. */
static bool is_flood(const Tally *tally)
{
    if (tally->is_new_source && !tally->outranks_all)
        return false;
    if (tally->is_unknown || tally->is_new_source)
        return tally->forged == 1 ? tally->outranks_all : 2 * tally->rapid >= tally->forged;
    return tally->outranks_all && 2 * tally->saturating >= tally->forged;
}

static AttackClass classify_injection(const IncidentTracker *tracker)
{
    if (!tracker->leader)
        return CLASS_SPOOFING;
    double forged = (double)tracker->incident.forged_frames;
    if (2 * (double)tracker->copies > forged &&
        tracker->leader->forged < tracker->incident.forged_frames)
        return CLASS_REPLAY;
    if (!has_many_ids(tracker) && is_flood(tracker->leader))
        return CLASS_FLOODING;
    if ((double)tracker->garbled >= GARBLED_SHARE * forged)
        return CLASS_FUZZING;
    if (!has_many_ids(tracker))
        return CLASS_SPOOFING;
    return (double)tracker->from_unknown_ids >= GARBLED_SHARE * forged ||
                   (double)tracker->symptoms[SYMPTOM_MALFORMED] >= GARBLED_SHARE * forged
               ? CLASS_FUZZING
               : CLASS_REPLAY;
}

/* What follows an abuse is part of it. But a fuzzer or a replay hits on one by chance. */
static Symptom leading_abuse(const IncidentTracker *tracker)
{
    Symptom abuse = tracker->symptoms[SYMPTOM_DIAGNOSTIC] >= tracker->symptoms[SYMPTOM_PROTOCOL]
                        ? SYMPTOM_DIAGNOSTIC
                        : SYMPTOM_PROTOCOL;
    if (tracker->symptoms[abuse] == 0)
        return SYMPTOM_COUNT;
    bool is_most = 2 * tracker->symptoms[abuse] >= tracker->incident.forged_frames;
    bool is_first = symptom_is_abuse(tracker->opening) &&
                    !(is_injection(tracker) && classify_injection(tracker) == CLASS_FUZZING);
    return is_most || is_first ? abuse : SYMPTOM_COUNT;
}

static AttackClass classify(const IncidentTracker *tracker)
{
    Symptom abuse = leading_abuse(tracker);
    const Tally *leader = tracker->leader;
    if (abuse == SYMPTOM_DIAGNOSTIC)
        return CLASS_DIAGNOSTIC;
    if (abuse == SYMPTOM_PROTOCOL)
        return leader && leader->rapid > 0 && 2 * leader->rapid >= tracker->incident.forged_frames
                   ? CLASS_FLOODING
                   : CLASS_PROTOCOL;
    if (is_injection(tracker))
        return classify_injection(tracker);
    if (tracker->symptoms[SYMPTOM_SILENCE])
        return CLASS_SUSPENSION;
    if (tracker->symptoms[SYMPTOM_FALSE_VALUES] || tracker->symptoms[SYMPTOM_MALFORMED] ||
        tracker->symptoms[SYMPTOM_OUT_OF_STEP])
        return 2 * tracker->garbled > tracker->incident.forged_frames &&
                       tracker->incident.id_count > FEW_IDS
                   ? CLASS_FUZZING
                   : CLASS_MASQUERADE;

    AttackClass likeliest = CLASS_UNKNOWN;
    for (AttackClass candidate = 0; candidate < CLASS_COUNT; candidate++)
        if (tracker->suggestions[candidate] > tracker->suggestions[likeliest])
            likeliest = candidate;
    return likeliest;
}

/* The symptom, other than an abuse, that says most about the attack. */
static Symptom best_symptom(const IncidentTracker *tracker)
{
    static const Symptom BY_WORTH[] = {SYMPTOM_NEW_SOURCE, SYMPTOM_UNKNOWN_ID, SYMPTOM_SURPLUS,
                                       SYMPTOM_SILENCE,    SYMPTOM_MALFORMED,  SYMPTOM_FALSE_VALUES,
                                       SYMPTOM_OUT_OF_STEP};
    bool is_abuse = leading_abuse(tracker) != SYMPTOM_COUNT;
    /* A tester's own IDs are unknown too, which is no news. */
    for (size_t i = is_abuse ? 2 : 0; i < G_N_ELEMENTS(BY_WORTH); i++)
        if (tracker->symptoms[BY_WORTH[i]])
            return BY_WORTH[i];
    return SYMPTOM_WINDOW;
}

static void append_reason(GString *text, const IncidentTracker *tracker, Symptom symptom)
{
    const Reason *reason = &tracker->reasons[symptom];
    CanId id = reason->anomaly.id;
    g_string_append(text, reason->anomaly.reason);
    if (reason->is_j1939)
        g_string_append_printf(text, "; %s is %s from source 0x%02X", id_text(id).text,
                               j1939_group_text(j1939_group(id)).text, j1939_source(id));
}

static void word_reason(IncidentTracker *tracker)
{
    Incident *incident = &tracker->incident;
    Symptom abuse = leading_abuse(tracker);
    Symptom best = best_symptom(tracker);
    g_autoptr(GString) text = g_string_new(NULL);
    if (abuse != SYMPTOM_COUNT) {
        append_reason(text, tracker, abuse);
        g_string_append(text, best != SYMPTOM_WINDOW ? ". Also, " : "");
    } else if (best == SYMPTOM_SURPLUS && incident->attack_class == CLASS_REPLAY) {
        /* One ID's extra frame is where such an attack showed first, but not what it is. */
        g_string_append(text, "Many IDs carry extra frames that look genuine; first, ");
    } else if (best == SYMPTOM_SURPLUS && incident->attack_class == CLASS_FUZZING) {
        g_string_append(text, "The extra frames look random; first, ");
    }
    if (abuse == SYMPTOM_COUNT || best != SYMPTOM_WINDOW)
        append_reason(text, tracker, best);
    g_strlcpy(incident->reason, text->str, sizeof incident->reason);

    const Reason *chief = &tracker->reasons[abuse != SYMPTOM_COUNT ? abuse : best];
    incident->detector = chief->anomaly.detector;
    incident->check = chief->anomaly.check;
    incident->signal = chief->signal;
    incident->onset_us = MIN(chief->onset_us, incident->start_us);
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
    if (points_at_frames ||
        (best_symptom(tracker) == SYMPTOM_WINDOW && leading_abuse(tracker) == SYMPTOM_COUNT)) {
        incident->end_us = MAX(frame->time_us, incident->start_us);
        incident->last_frame = frame->number;
    }
    AttackClass attack_class = classify(tracker);
    if (has_new_reason || attack_class != incident->attack_class) {
        incident->attack_class = attack_class;
        word_reason(tracker);
    }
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
