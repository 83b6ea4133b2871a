#include "engine/allow/allowing.h"

/* A span of the whole bus concerns the IDs that have forged frames. */
static void take_forged_ids(Incident *view, const Group *group)
{
    view->id_count = 0;
    for (int i = 0; i < group->incident.id_count; i++) {
        const IdCount *id = g_hash_table_lookup(group->ids, &group->incident.ids[i]);
        if (id->forged > 0 || group->forged == 0)
            view->ids[view->id_count++] = id->id;
    }
    view->more_ids = group->incident.more_ids;
}

void allow_group(const AllowRules *rules, Group *group, const char *bus_name, int64_t first_us)
{
    /* A span has its own IDs, and the rest from its incident. */
    Incident view = group->incident;
    const char *allowed_by = NULL;
    bool is_all_allowed = true;
    for (guint i = 0; i < group->members->len; i++) {
        Membership *member = group->members->pdata[i];
        view.ids[0] = member->span->id;
        view.id_count = 1;
        view.more_ids = false;
        if (!member->span->names_id)
            take_forged_ids(&view, group);
        member->allowed_by = allow_rules_match(rules, &view, bus_name, first_us);
        allowed_by = allowed_by ? allowed_by : member->allowed_by;
        is_all_allowed &= member->allowed_by || member_is_bystander(member);
    }
    group->incident.allowed_by = is_all_allowed ? allowed_by : NULL;
    group->needs_rules = false;
}
