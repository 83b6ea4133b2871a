#include "engine/group/summary.h"

/* "One or a few IDs", as an effective number: equal shares count fully, bystanders hardly. */
static const double FEW_IDS = 3.5;
static const double GARBLED_SHARE = 0.3;
/* Where an ID's frames are replaced, a few may be added too. */
static const double ADDED_SHARE = 0.25;

#define FOR_REPLACEMENTS (FOR_FORM | FOR_CLOCK | 1U << FAMILY_VALUE)

static bool has_many_ids(const Group *group)
{
    return (double)group->forged * (double)group->forged > FEW_IDS * group->forged_squares;
}

static bool is_injection(const Group *group)
{
    return (group->is_widespread || group->families & (FOR_TIMING | FOR_UNKNOWN_ID)) &&
           (!(group->families & FOR_REPLACEMENTS) ||
            (double)group->added >= ADDED_SHARE * (double)group->forged);
}

/* A flood wins the bus by rank or by sheer rate, and has no use for any receiver. */
static bool is_flood(const IdCount *id)
{
    if (id->is_new_source && !id->outranks_all)
        return false;
    if (id->is_unknown || id->is_new_source)
        return id->forged == 1 ? id->outranks_all : 2 * id->rapid >= id->forged;
    return id->outranks_all && 2 * id->saturating >= id->forged;
}

static AttackClass classify_injection(const Group *group)
{
    if (!group->leader)
        return group->is_widespread ? CLASS_REPLAY : CLASS_SPOOFING;
    double forged = (double)group->forged;
    if (2 * (double)group->copies > forged && group->leader->forged < group->forged)
        return CLASS_REPLAY;
    if (!has_many_ids(group) && is_flood(group->leader))
        return CLASS_FLOODING;
    if ((double)group->garbled >= GARBLED_SHARE * forged)
        return CLASS_FUZZING;
    if (!has_many_ids(group) &&
        !(group->is_widespread && 2 * group->leader->forged <= group->forged))
        return CLASS_SPOOFING;
    return (double)MAX(group->from_unknown_ids, group->malformed) >= GARBLED_SHARE * forged
               ? CLASS_FUZZING
               : CLASS_REPLAY;
}

static bool is_better(const Membership *member, const Membership *other)
{
    const Span *span = member->span;
    if (span->reason.rank != other->span->reason.rank)
        return span->reason.rank > other->span->reason.rank;
    return member->forged != other->forged ? member->forged > other->forged
                                           : span->score > other->span->score;
}

/* Of those families, the span that says most about the attack; or NULL. */
static const Membership *best_member(const Group *group, FamilySet families)
{
    const Membership *best = NULL;
    for (guint i = 0; group->families & families && i < group->members->len; i++) {
        const Membership *member = group->members->pdata[i];
        if (family_is_in(member->span->family, families) && (!best || is_better(member, best)))
            best = member;
    }
    return best;
}

/* What follows an abuse is part of it, and so is a search through unknown IDs. But a fuzzer's noise
 * or a replay hits on one by chance. */
static const Membership *leading_abuse(const Group *group)
{
    const Membership *abuse = best_member(group, FOR_ABUSES);
    if (!abuse)
        return NULL;
    const Membership *first = group->members->pdata[0];
    bool leads = is_injection(group) && classify_injection(group) == CLASS_FUZZING
                     ? (double)group->garbled < GARBLED_SHARE * (double)group->forged
                     : family_is_in(first->span->family, FOR_ABUSES);
    return leads || 2 * abuse->forged >= group->forged ? abuse : NULL;
}

static AttackClass classify(const Group *group, const Membership *abuse)
{
    const IdCount *leader = group->leader;
    if (abuse && abuse->span->family == FAMILY_DIAGNOSTIC)
        return CLASS_DIAGNOSTIC;
    if (abuse)
        return leader && leader->rapid > 0 && 2 * leader->rapid >= group->forged ? CLASS_FLOODING
                                                                                 : CLASS_PROTOCOL;
    if (is_injection(group))
        return classify_injection(group);
    if (group->families & FOR_SILENCES)
        return CLASS_SUSPENSION;
    if (group->families & FOR_REPLACEMENTS)
        return 2 * group->garbled > group->forged && group->incident.id_count > FEW_IDS
                   ? CLASS_FUZZING
                   : CLASS_MASQUERADE;
    return best_member(group, ~0U)->span->reason.suggestion.attack_class;
}

/* Other than an abuse. */
static const Membership *best_sign(const Group *group, bool is_abuse)
{
    /* A tester's own IDs are unknown too, which is no news. */
    FamilySet injections = is_abuse               ? FOR_TIMING
                           : group->is_widespread ? FOR_TRAFFIC
                                                  : FOR_TIMING | FOR_UNKNOWN_ID;
    const FamilySet by_worth[] = {is_injection(group) ? injections : 0, FOR_SILENCES,
                                  FOR_REPLACEMENTS, is_abuse ? 0 : ~0U};
    const Membership *best = NULL;
    for (size_t i = 0; i < G_N_ELEMENTS(by_worth) && !best; i++)
        best = best_member(group, by_worth[i]);
    return best;
}

static void word_reason(Group *group, const Membership *abuse)
{
    Incident *incident = &group->incident;
    const Membership *sign = best_sign(group, abuse);
    const Reason *reason = &(group->chief = abuse ? abuse : sign)->span->reason;
    bool is_by_id = !abuse && sign->span->family == FAMILY_TIMING;
    /* One ID's extra frame is where such an attack showed best, but not what it is. */
    const char *before = is_by_id && incident->attack_class == CLASS_REPLAY
                             ? "Many IDs carry extra frames that look genuine; among them, "
                         : is_by_id && incident->attack_class == CLASS_FUZZING
                             ? "The extra frames look random; among them, "
                             : "";
    g_snprintf(incident->reason, sizeof incident->reason, "%s%s%s%s", before, reason->text,
               abuse && sign ? ". Also, " : "", abuse && sign ? sign->span->reason.text : "");
    incident->detector = reason->detector;
    incident->check = reason->check;
    incident->signal = reason->signal;
}

void group_summarise(Group *group)
{
    const Membership *abuse = leading_abuse(group);
    AttackClass attack_class = group->incident.attack_class;
    if (!group->is_settled)
        group->incident.attack_class = classify(group, abuse);
    if (!group->has_changed && attack_class == group->incident.attack_class)
        return;
    word_reason(group, abuse);
    group->has_changed = false;
    group->needs_rules = true;
}

static int by_descending_frames(const void *left, const void *right)
{
    const IdCount *a = left;
    const IdCount *b = right;
    if (a->forged != b->forged)
        return a->forged < b->forged ? 1 : -1;
    return (a->id > b->id) - (a->id < b->id);
}

/* An ID that only allowed spans name is none of the incident's, unless that is allowed too. */
static bool is_excused(const Group *group, CanId id)
{
    bool has_allowed = false;
    for (guint i = 0; i < group->members->len && !group->incident.allowed_by; i++) {
        const Membership *member = group->members->pdata[i];
        if (member->span->names_id && member->span->id == id && !member->allowed_by)
            return false;
        has_allowed |= member->span->names_id && member->span->id == id;
    }
    return has_allowed;
}

void group_rank_ids(Group *group)
{
    Incident *incident = &group->incident;
    g_autoptr(GList) ids = g_list_sort(g_hash_table_get_values(group->ids), by_descending_frames);
    const Span *chief = group->chief->span;
    incident->id_count = 0;
    incident->more_ids = false;
    if (group->forged == 0 && chief->names_id && !is_excused(group, chief->id))
        incident->ids[incident->id_count++] = chief->id;
    for (const GList *item = ids; item && !incident->more_ids; item = item->next) {
        const IdCount *id = item->data;
        if ((group->forged > 0 && id->forged == 0 && !id->is_named) || is_excused(group, id->id) ||
            (incident->id_count > 0 && incident->ids[0] == id->id))
            continue;
        incident->more_ids = incident->id_count == MAX_INCIDENT_IDS;
        if (!incident->more_ids)
            incident->ids[incident->id_count++] = id->id;
    }
}
