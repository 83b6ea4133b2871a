/* An incident while it is being put together: its spans, and the counts behind its class. */
#pragma once

#include "engine/decide/spans.h"
#include "engine/incident.h"

typedef struct Group Group;

/* A span in an incident. */
typedef struct {
    Span *span; /* a reference */
    Group *group;
    unsigned revision; /* of the span's reason, as last seen */
    uint64_t forged;
    const char *allowed_by; /* the name of a rule, or NULL */
} Membership;

typedef struct {
    CanId id;
    bool is_unknown, is_new_source, outranks_all;
    bool is_named; /* by a span that needs no forged frame to concern it */
    uint64_t forged, rapid, saturating;
    int64_t last_forged_us;
} IdCount;

struct Group {
    Incident incident;
    GPtrArray *members; /* Membership, in the order they joined */
    FamilySet families;
    bool is_widespread; /* frames are being added all over the bus */
    int64_t first_us, closes_us;
    uint64_t first_position, last_position;
    bool is_closed;
    bool is_settled; /* its class may no longer change */
    bool has_changed;
    bool needs_rules; /* something that they go by has changed, other than its end */

    GHashTable *ids;         /* IdCount */
    const IdCount *leader;   /* the ID with the most forged frames */
    const Membership *chief; /* that gives the reason */
    uint64_t forged, added;
    double forged_squares;
    uint64_t copies, garbled, malformed, from_unknown_ids;

    /* As the listener was last told. */
    AttackClass told_class;
    const char *told_allowed_by;
};

/* Whether its span has nothing to show for itself, beside those that have forged frames. */
static inline bool member_is_bystander(const Membership *member)
{
    return member->forged == 0 && member->group->forged > 0 &&
           !family_is_in(member->span->family, FOR_SILENCES | FOR_ABUSES);
}
