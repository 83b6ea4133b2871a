#include "engine/group/grouping.h"

#include "can/payload.h"
#include "engine/decide/mark.h"
#include "engine/group/summary.h"

enum {
    MAX_COUNTED_IDS = 4096,
    MAX_MEMBERS = 4096,
    /* Frames this close take a large share of any bus. */
    RAPID_GAP_US = 2500,
    /* Closer than a spoofer needs to outvote the owner: the aim is the bus itself. */
    SATURATING_GAP_US = 700,
    /* A span opens at a frame of its own bus, if one comes within this. */
    OWN_FRAME_US = 1000000,
};

static void member_free(Membership *member)
{
    member->span->member = NULL;
    g_rc_box_release(member->span);
    g_free(member);
}

static void group_free(Group *group)
{
    g_ptr_array_unref(group->members);
    g_hash_table_unref(group->ids);
    g_free(group);
}

void grouping_init(Grouping *grouping, VerdictKind kind)
{
    *grouping =
        (Grouping){kind, .groups = g_ptr_array_new_with_free_func((GDestroyNotify)group_free)};
}

void grouping_clear(Grouping *grouping)
{
    g_ptr_array_unref(grouping->groups);
}

static Group *open_group(Grouping *grouping, const Span *span, const Record *record,
                         uint64_t position)
{
    Group *group = g_new(Group, 1);
    *group = (Group){
        .incident = {.bus = span->bus,
                     .start_us = record->recorded_us,
                     .end_us = record->recorded_us,
                     .onset_us = record->recorded_us,
                     .first_frame = record->frame.number,
                     .last_frame = record->frame.number},
        .members = g_ptr_array_new_with_free_func((GDestroyNotify)member_free),
        .first_us = record->clock_us,
        .first_position = position,
        .last_position = position,
        .ids = g_hash_table_new_full(g_int_hash, g_int_equal, NULL, g_free),
    };
    g_ptr_array_add(grouping->groups, group);
    grouping->open_count++;
    return group;
}

/* NULL once there are too many IDs to tell apart. */
static IdCount *count_of(Group *group, CanId id)
{
    IdCount *count = g_hash_table_lookup(group->ids, &id);
    if (count || g_hash_table_size(group->ids) == MAX_COUNTED_IDS)
        return count;
    count = g_new(IdCount, 1);
    *count = (IdCount){.id = id};
    g_hash_table_insert(group->ids, &count->id, count);

    Incident *incident = &group->incident;
    incident->more_ids |= incident->id_count == MAX_INCIDENT_IDS;
    if (incident->id_count < MAX_INCIDENT_IDS)
        incident->ids[incident->id_count++] = id;
    return count;
}

static bool belongs(const Span *span, const Group *group)
{
    if (group->is_closed || span->bus != group->incident.bus || group->members->len == MAX_MEMBERS)
        return false;
    bool has_id = span->names_id && g_hash_table_contains(group->ids, &span->id);
    bool begins_with = llabs(span->first_us - group->first_us) <= HOLD_US;
    bool is_injection = group->families & FOR_INJECTIONS;
    /* What follows an abuse is part of it. */
    if (family_is_in(((const Membership *)group->members->pdata[0])->span->family, FOR_ABUSES))
        return true;
    if (family_is_in(span->family, FOR_SILENCES))
        return group->families & FOR_SILENCES && (has_id || begins_with);
    if (group->families & FOR_SILENCES)
        return false;
    /* Wrong traffic accuses no frame where nothing times them, and unknown IDs then stand in. */
    if (group->is_widespread || has_id ||
        (group->families & FOR_TRAFFIC && group->families & FOR_UNKNOWN_ID))
        return true;
    if (span->family == FAMILY_TRAFFIC)
        return begins_with || !span->accuses;
    if (family_is_in(span->family, FOR_INJECTIONS))
        return is_injection && begins_with;
    /* One node takes over an ECU's IDs together. */
    if (span->family == FAMILY_CLOCK)
        return group->families & FOR_CLOCK && begins_with;
    /* A forged signal upsets its partners. */
    return span->family == FAMILY_VALUE && !is_injection;
}

static void join(Grouping *grouping, Span *span, const Record *record, uint64_t position)
{
    Group *group = NULL;
    for (guint i = 0; i < grouping->groups->len && !group; i++)
        group = belongs(span, grouping->groups->pdata[i]) ? grouping->groups->pdata[i] : NULL;
    group = group ? group : open_group(grouping, span, record, position);
    Membership *member = span->member = g_new(Membership, 1);
    *member = (Membership){g_rc_box_acquire(span), group, .revision = span->revision};
    g_ptr_array_add(group->members, member);
    group->families |= 1U << span->family;
    group->has_changed = true;

    Suggestion suggestion = span->reason.suggestion;
    IdCount *id = span->names_id                          ? count_of(group, span->id)
                  : !span->accuses && suggestion.names_id ? count_of(group, suggestion.id)
                                                          : NULL;
    if (id) {
        id->is_named |= family_is_in(span->family, FOR_SILENCES | FOR_ABUSES);
        id->is_new_source |=
            span->family == FAMILY_UNKNOWN_ID && suggestion.attack_class == CLASS_SPOOFING;
    }
}

static void extend_to(Group *group, const Record *record, uint64_t position)
{
    group->incident.end_us = MAX(record->recorded_us, group->incident.start_us);
    group->incident.last_frame = record->frame.number;
    group->last_position = position;
}

static void follow(Membership *member, const Record *record, uint64_t position)
{
    const Span *span = member->span;
    Group *group = member->group;
    group->closes_us = MAX(group->closes_us, span->closes_us);
    group->is_widespread |= span->family == FAMILY_TRAFFIC && span->accuses;
    group->needs_rules |= (span->detectors & ~group->incident.detectors) != 0;
    group->incident.detectors |= span->detectors;
    group->has_changed |= member->revision != span->revision;
    member->revision = span->revision;
    if (span->first_us < group->first_us) {
        group->incident.onset_us -= group->first_us - span->first_us;
        group->first_us = span->first_us;
    }
    /* Windows lag behind the attack, so they date its end only where nothing else does. */
    bool dates_end = group->forged == 0 || span->family != FAMILY_TRAFFIC;
    if (record->clock_us <= span->last_us && dates_end &&
        (record->frame.bus == span->bus || span->family == FAMILY_BUS_PRESENCE))
        extend_to(group, record, position);
}

static void count_forged(Membership *member, const Record *record, const Mark *mark)
{
    Group *group = member->group;
    const CanFrame *frame = &record->frame;
    group->has_changed |= (member->forged & (member->forged + 1)) == 0;
    member->forged++;
    group->forged++;
    group->added += family_is_in(member->span->family, FOR_INJECTIONS);
    group->copies += mark->replay_lag_us > 0;
    group->malformed += record->is_malformed;
    group->from_unknown_ids += record->is_unknown;
    group->garbled +=
        (record->is_malformed || record->is_unknown ||
         (group->is_widespread && bits_are_unrelated(mark->differing_bits, frame->length))) &&
        payload_randomness(frame) > 0;
    IdCount *id = count_of(group, frame->id);
    group->incident.untallied_frames += !id;
    group->forged_squares += id ? 2 * (double)id->forged + 1 : 1;
    if (!id)
        return;
    if (id->forged == 0) {
        group->needs_rules = true;
        id->is_unknown = record->is_unknown;
        id->outranks_all = id_table_is_outranked_by(&record->model->id_table, frame->id);
    }
    int64_t gap_us = id->forged++ ? record->clock_us - id->last_forged_us : INT64_MAX;
    id->rapid += gap_us < RAPID_GAP_US;
    id->saturating += gap_us < SATURATING_GAP_US;
    id->last_forged_us = record->clock_us;
    if (!group->leader || id->forged > group->leader->forged)
        group->leader = id;
}

static bool has_injection(const Grouping *grouping, uint8_t bus)
{
    for (guint i = 0; i < grouping->groups->len; i++) {
        const Group *group = grouping->groups->pdata[i];
        if (!group->is_closed && group->incident.bus == bus && group->families & FOR_INJECTIONS)
            return true;
    }
    return false;
}

static bool has_begun(const Grouping *grouping, const Span *span, const Record *record,
                      const Mark *mark)
{
    /* Frames that are added all over the bus often show in one ID first. */
    if (span->family == FAMILY_TRAFFIC && record->clock_us >= span->first_us - TICK_US &&
        has_injection(grouping, span->bus))
        return true;
    if (mark && ((mark->is_forged && mark->accuser == span) || mark->witnessed == span))
        return true;
    bool is_own = record->frame.bus == span->bus || span->family == FAMILY_BUS_PRESENCE;
    return record->clock_us >= span->first_us + (is_own ? 0 : OWN_FRAME_US);
}

void grouping_see(Grouping *grouping, const Spans *spans, const Record *record, uint64_t position)
{
    const Mark *mark = record->marks[grouping->kind];
    for (guint i = 0; i < spans->opened->len; i++) {
        Span *span = spans->opened->pdata[i];
        if (!span->member && has_begun(grouping, span, record, mark))
            join(grouping, span, record, position);
        if (span->member)
            follow(span->member, record, position);
    }
    Membership *witnessed = mark ? span_member(mark->witnessed) : NULL;
    if (witnessed && witnessed->group->forged == 0 && !witnessed->group->is_closed)
        extend_to(witnessed->group, record, position);
    Membership *accuser = mark && mark->is_forged ? span_member(mark->accuser) : NULL;
    if (accuser && !accuser->group->is_closed) {
        count_forged(accuser, record, mark);
        extend_to(accuser->group, record, position);
        /* Any forged frame may tip the class. */
        if (!accuser->group->is_settled)
            group_summarise(accuser->group);
    }
    for (guint i = 0; i < grouping->groups->len; i++)
        if (((Group *)grouping->groups->pdata[i])->has_changed)
            group_summarise(grouping->groups->pdata[i]);
}

void grouping_close(Grouping *grouping, int64_t clock_us)
{
    for (guint i = 0; i < grouping->groups->len; i++) {
        Group *group = grouping->groups->pdata[i];
        if (group->is_closed || group->closes_us >= clock_us)
            continue;
        /* Evidence may have come since the last frame. */
        for (guint m = 0; m < group->members->len; m++)
            group->closes_us = MAX(group->closes_us,
                                   ((const Membership *)group->members->pdata[m])->span->closes_us);
        if (group->closes_us >= clock_us)
            continue;
        group->is_closed = group->has_changed = true;
        grouping->open_count--;
        group_summarise(group);
    }
}
