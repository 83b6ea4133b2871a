#include "engine/incident_class.h"

#include "can/j1939.h"

/* "One or a few IDs", as an effective number: equal shares count fully, bystanders hardly. */
static const double FEW_IDS = 3.5;
static const double GARBLED_SHARE = 0.3;

bool evidence_is_injection(const IncidentTracker *tracker)
{
    return tracker->copies || tracker->symptoms[SYMPTOM_SURPLUS] ||
           tracker->symptoms[SYMPTOM_UNKNOWN_ID] || tracker->symptoms[SYMPTOM_NEW_SOURCE];
}

bool evidence_has_many_ids(const IncidentTracker *tracker)
{
    double forged = (double)tracker->incident.forged_frames;
    return forged * forged > FEW_IDS * tracker->forged_squares;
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
    if (!evidence_has_many_ids(tracker) && is_flood(tracker->leader))
        return CLASS_FLOODING;
    if ((double)tracker->garbled >= GARBLED_SHARE * forged)
        return CLASS_FUZZING;
    if (!evidence_has_many_ids(tracker))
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
    bool is_first =
        symptom_is_abuse(tracker->opening) &&
        !(evidence_is_injection(tracker) && classify_injection(tracker) == CLASS_FUZZING);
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
    if (evidence_is_injection(tracker))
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

bool evidence_is_of_windows(const IncidentTracker *tracker)
{
    return best_symptom(tracker) == SYMPTOM_WINDOW && leading_abuse(tracker) == SYMPTOM_COUNT;
}

void evidence_classify(IncidentTracker *tracker, bool has_new_reason)
{
    AttackClass attack_class = classify(tracker);
    if (has_new_reason || attack_class != tracker->incident.attack_class) {
        tracker->incident.attack_class = attack_class;
        word_reason(tracker);
    }
}
