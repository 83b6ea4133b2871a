#include "can/id_table.h"

void id_table_clear(IdTable *id_table)
{
    for (int i = 0; i < id_table_signal_count(id_table); i++)
        signal_clear(&g_array_index(id_table->signals, Signal, i));
    g_clear_pointer(&id_table->signals, g_array_unref);
    g_clear_pointer(&id_table->ids, g_array_unref);
}

int id_table_find(const IdTable *id_table, CanId id)
{
    int count = id_table_size(id_table);
    if (count == 0)
        return NO_SLOT;
    int slot = 0;
    while (count > 1) {
        int half = count / 2;
        slot += id_table_at(id_table, slot + half)->id <= id ? half : 0;
        count -= half;
    }
    return id_table_at(id_table, slot)->id == id ? slot : NO_SLOT;
}

double id_table_mean_gap_us(const IdTable *id_table, int slot)
{
    double frames = (double)MAX(id_table_at(id_table, slot)->frames, 1);
    return MAX(MAX(id_table->seconds, 1) * SECOND_US / frames, SHORTEST_PERIOD_US);
}

bool id_table_is_steady(const IdTable *id_table, int slot)
{
    const KnownId *known = id_table_at(id_table, slot);
    return known->period_us > 0 &&
           (double)known->frames * known->period_us >= id_table->seconds * SECOND_US / 2;
}

bool id_table_is_outranked_by(const IdTable *id_table, CanId id)
{
    for (int slot = 0; slot < id_table_size(id_table); slot++)
        if (id_table_is_steady(id_table, slot) &&
            id_priority(id_table_at(id_table, slot)->id) < id_priority(id))
            return false;
    return true;
}
