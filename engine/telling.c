#include "engine/telling.h"

#include "engine/decide/mark.h"
#include "engine/group/summary.h"

enum {
    MAX_NOTES_OF_A_KIND = 10,
    /* Beyond this, those that might be left out are. */
    MAX_WAITING_NOTES = 4096,
};

typedef struct {
    uint64_t position;
    NoteKind kind;
    bool is_warning;
    char *text;
} WaitingNote;

void telling_init(Telling *telling, VerdictKind kind, const EngineListener *listener)
{
    *telling = (Telling){kind, *listener, .notes = QUEUE_OF(WaitingNote),
                         .readings = QUEUE_OF(Reading), .signals = QUEUE_OF(SignalReading)};
    telling->listener.wants_details &= listener->verdict != NULL;
}

void telling_clear(Telling *telling)
{
    while (telling->notes.first < telling->notes.end)
        g_free(((WaitingNote *)queue_take(&telling->notes))->text);
    queue_clear(&telling->notes);
    queue_clear(&telling->readings);
    queue_clear(&telling->signals);
}

void telling_add_note(Telling *telling, uint64_t position, uint8_t bus, NoteKind kind,
                      bool is_warning, const char *text)
{
    if (telling->listener.note && telling->note_counts[bus][kind] < MAX_NOTES_OF_A_KIND &&
        (kind < NOTE_TIME_ERROR || telling->notes.end - telling->notes.first < MAX_WAITING_NOTES))
        *(WaitingNote *)queue_add(&telling->notes) =
            (WaitingNote){position, kind, is_warning, g_strdup(text)};
}

void telling_add_details(Telling *telling, const Record *record, const Reading *readings,
                         const SignalReading *signals)
{
    if (!telling->listener.wants_details)
        return;
    for (int i = 0; i < record->reading_count; i++)
        *(Reading *)queue_add(&telling->readings) = readings[i];
    for (int i = 0; i < record->signal_count; i++)
        *(SignalReading *)queue_add(&telling->signals) = signals[i];
}

static void tell_notes(Telling *telling, const Record *record, uint64_t position, bool is_attacked)
{
    Queue *notes = &telling->notes;
    while (notes->first < notes->end &&
           ((const WaitingNote *)queue_at(notes, notes->first))->position <= position) {
        const WaitingNote *note = queue_take(notes);
        g_autofree char *text = note->text;
        uint8_t *count = &telling->note_counts[record->frame.bus][note->kind];
        if (*count == MAX_NOTES_OF_A_KIND || (is_attacked && note->kind >= NOTE_TIME_ERROR))
            continue;
        g_autofree char *last =
            ++*count == MAX_NOTES_OF_A_KIND
                ? g_strconcat(text, " (further notes of this kind are left out)", NULL)
                : NULL;
        CanFrame frame = record_as_recorded(record);
        telling->listener.note(&(Note){&frame, note->is_warning, last ? last : text},
                               telling->listener.user);
    }
}

void telling_close(Telling *telling, Grouping *grouping, uint64_t position)
{
    for (guint i = 0; i < grouping->groups->len;) {
        Group *group = grouping->groups->pdata[i];
        if (!group->is_closed || group->last_position >= position) {
            i++;
            continue;
        }
        group_rank_ids(group);
        if (!group->incident.number)
            group->incident.number = ++telling->incident_count;
        if (telling->listener.incident_closed)
            telling->listener.incident_closed(&group->incident, telling->listener.user);
        g_ptr_array_remove_index(grouping->groups, i);
    }
}

static void tell_of_change(Telling *telling, Group *group, const Record *record)
{
    Incident *incident = &group->incident;
    if (incident->number && incident->attack_class == group->told_class &&
        incident->allowed_by == group->told_allowed_by)
        return;
    if (!incident->number) {
        incident->number = ++telling->incident_count;
        group->is_settled = telling->kind == VERDICT_FINAL;
    }
    group->told_class = incident->attack_class;
    group->told_allowed_by = incident->allowed_by;
    CanFrame frame = record_as_recorded(record);
    if (telling->listener.incident_changed)
        telling->listener.incident_changed(incident, &frame, telling->listener.user);
}

/* Of the groups open at a frame, the one with the highest is shown. */
static int precedence_of(const Group *group, const Record *record, const Membership *own)
{
    const int ranks = INCIDENT_HIGH + 1;
    const Incident *incident = &group->incident;
    int claim = own && own->group == group                             ? 2
                : g_hash_table_contains(group->ids, &record->frame.id) ? 1
                                                                       : 0;
    return (incident->allowed_by ? 0 : 3 * ranks) + claim * ranks +
           (int)incident_severity_rank(incident);
}

static const Group *find_shown(Telling *telling, const Grouping *grouping, const Record *record,
                               uint64_t position, const Membership *own)
{
    const Group *shown = NULL;
    for (guint i = 0; i < grouping->groups->len; i++) {
        Group *group = grouping->groups->pdata[i];
        if (position < group->first_position)
            break;
        tell_of_change(telling, group, record);
        /* A silent bus has no frames of its own to show its incident on. */
        if ((group->incident.bus == record->frame.bus || group->families & FOR_BUS_PRESENCE) &&
            (telling->kind == VERDICT_LIVE || position <= group->last_position) &&
            (!shown || precedence_of(group, record, own) > precedence_of(shown, record, own)))
            shown = group;
    }
    return shown;
}

static const char *word_forgery(const Mark *mark, CanId id, char text[MAX_REASON_BYTES])
{
    if (mark->replay_lag_us > 0)
        g_snprintf(text, MAX_REASON_BYTES,
                   "This frame of ID %s is a copy of one %s earlier, as are many around it",
                   id_text(id).text, duration_text((double)mark->replay_lag_us).text);
    else if (mark->is_disputed)
        g_snprintf(text, MAX_REASON_BYTES,
                   "ID %s has a second sender: this frame came %s after the last%s%s, and differs "
                   "from the last trusted one in %d bits",
                   id_text(id).text, duration_text((double)mark->gap_us).text,
                   mark->period_us > 0 ? " where the period is " : "",
                   mark->period_us > 0 ? duration_text(mark->period_us).text : "",
                   mark->differing_bits);
    else if (mark->accuser->family == FAMILY_TRAFFIC)
        g_snprintf(text, MAX_REASON_BYTES,
                   "ID %s is unknown, and came while frames were being added all over the bus",
                   id_text(id).text);
    else
        return mark->witnessed == mark->accuser ? mark->reason : mark->accuser->reason.text;
    return text;
}

static void explain(Verdict *verdict, const Mark *mark, CanId id, char text[MAX_REASON_BYTES])
{
    verdict->score = mark->score;
    verdict->detectors = mark->detectors;
    verdict->reason = verdict->incident || verdict->allowed ? mark->reason : NULL;
    if (verdict->forged) {
        verdict->score = MAX(mark->score, mark->accuser->score);
        verdict->detectors |= mark->accuser->detectors;
        verdict->trusted_frame = mark->is_disputed ? mark->trusted_frame : 0;
        verdict->reason = word_forgery(mark, id, text);
    }
    verdict->anomaly = verdict->score > 1 && verdict->reason;
}

static void tell_verdict(Telling *telling, const Record *record, const Group *shown, bool forged)
{
    CanFrame frame = record_as_recorded(record);
    bool is_weakened = record->is_weakened && !forged;
    Verdict verdict = {telling->kind == VERDICT_FINAL,
                       record->is_learning,
                       record->is_unjudged || is_weakened,
                       is_weakened,
                       record->is_by_profile,
                       .forged = forged};
    if (shown)
        *(shown->incident.allowed_by ? &verdict.allowed : &verdict.incident) = &shown->incident;
    char reason[MAX_REASON_BYTES];
    if (record->marks[telling->kind])
        explain(&verdict, record->marks[telling->kind], frame.id, reason);

    Reading readings[MAX_READINGS];
    SignalReading signals[MAX_SIGNAL_READINGS];
    if (telling->listener.wants_details) {
        verdict.readings = readings;
        verdict.signals = signals;
        while (verdict.reading_count < record->reading_count)
            readings[verdict.reading_count++] = *(Reading *)queue_take(&telling->readings);
        while (verdict.signal_count < record->signal_count)
            signals[verdict.signal_count++] = *(SignalReading *)queue_take(&telling->signals);
    }
    telling->listener.verdict(&frame, &verdict, telling->listener.user);
}

void telling_see(Telling *telling, Grouping *grouping, Record *record, uint64_t position)
{
    Mark *mark = record->marks[telling->kind];
    Membership *accuser = mark && mark->is_forged ? span_member(mark->accuser) : NULL;
    bool forged = accuser && !accuser->allowed_by && !accuser->group->incident.allowed_by;
    const Group *shown = NULL;
    if (grouping->groups->len > 0) {
        if (accuser && (forged || accuser->group->incident.allowed_by))
            accuser->group->incident.forged_frames++;
        shown = find_shown(telling, grouping, record, position,
                           accuser || !mark ? accuser : span_member(mark->witnessed));
    }
    tell_notes(telling, record, position, shown != NULL);
    if (telling->listener.verdict)
        tell_verdict(telling, record, shown, forged && shown);
    g_clear_pointer(&record->marks[telling->kind], mark_free);
}
