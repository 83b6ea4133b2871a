#include "can/outage.h"

enum {
    /* An ECU's tasks end within this of each other. */
    TOGETHER_US = 60000,
    /* Switching off takes a vehicle this long. */
    SHORTLY_US = 3000000,
    /* The last frame of a slow ID is not yet known to be one. */
    SLOW_TASK_US = 500000,
    NAMED_IDS = 4,
};

static bool has_stopped(const IdPresence *id)
{
    return id->absent && id->frames > 0;
}

bool outage_has(const Outage *outage, const Presence *presence, const IdTable *id_table, int slot)
{
    const KnownId *known = id_table_at(id_table, slot);
    return has_stopped(&presence->ids[slot]) &&
           (double)(outage->since_us - presence->ids[slot].last_us) <=
               MAX(known->period_us, known->long_gap_us) + known->jitter_us + TOGETHER_US;
}

static int count_of_ecu(const Outage *outage, const Presence *presence, const IdTable *id_table,
                        int ecu)
{
    int count = 0;
    for (int slot = 0; slot < presence->id_count; slot++)
        count +=
            id_table_at(id_table, slot)->ecu == ecu && outage_has(outage, presence, id_table, slot);
    return count;
}

/* Where IDs name their node, there is no doubt of whether it still sends. */
static bool is_contradicted(const Outage *outage, const Presence *presence)
{
    int source = presence->ids[outage->first_slot].source;
    for (int slot = 0; source >= 0 && slot < presence->id_count; slot++)
        if (presence->ids[slot].source == source && presence->ids[slot].frames > 0 &&
            presence->ids[slot].last_us > outage->since_us + SLOW_TASK_US)
            return true;
    return false;
}

Outage outage_find(const Presence *presence, const IdTable *id_table)
{
    Outage outage = {.first_slot = NO_SLOT, .since_us = INT64_MIN};
    for (int slot = 0; slot < presence->id_count; slot++)
        if (has_stopped(&presence->ids[slot]))
            outage.since_us = MAX(outage.since_us, presence->ids[slot].last_us);
    if (outage.since_us == INT64_MIN)
        return outage;

    int placed = 0;
    int most = 0;
    bool others_changed = false;
    for (int slot = 0; slot < presence->id_count; slot++) {
        const IdPresence *id = &presence->ids[slot];
        int ecu = id_table_at(id_table, slot)->ecu;
        if (!outage_has(&outage, presence, id_table, slot)) {
            outage.others_going += id->steady && !id->absent;
            others_changed |= !id->has_faltered && id->changed_us > outage.since_us - SHORTLY_US;
            continue;
        }
        outage.first_slot = outage.count++ == 0 ? slot : outage.first_slot;
        placed += ecu != 0;
        int fellows = ecu && ecu != outage.ecu ? count_of_ecu(&outage, presence, id_table, ecu) : 0;
        if (fellows > most) {
            most = fellows;
            outage.ecu = ecu;
        }
    }
    /* Clocks group the IDs only roughly. */
    outage.is_one_ecu = !others_changed && 2 * (placed - most) <= outage.count &&
                        !is_contradicted(&outage, presence);
    return outage;
}

char *outage_text(const Outage *outage, const IdTable *id_table)
{
    ShortText first = id_text(id_table_at(id_table, outage->first_slot)->id);
    if (outage->ecu)
        return id_table_ecu_text(id_table, outage->ecu, NAMED_IDS);
    return g_strdup_printf("the sender of ID %s", first.text);
}
