#include "can/id_table.h"

#include "can/j1939.h"

enum {
    /* An ID with no period that comes more seldom than this is sent on events. */
    SLOWEST_UNTIMED_US = 200000
};

void id_table_clear(IdTable *id_table)
{
    for (int i = 0; i < id_table_signal_count(id_table); i++)
        signal_clear(&g_array_index(id_table->signals, Signal, i));
    for (guint i = 0; id_table->skipped && i < id_table->skipped->len; i++)
        g_free(g_array_index(id_table->skipped, SkippedField, i).name);
    g_clear_pointer(&id_table->skipped, g_array_unref);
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

double id_table_frames(const IdTable *id_table)
{
    double frames = 0;
    for (int slot = 0; slot < id_table_size(id_table); slot++)
        frames += (double)id_table_at(id_table, slot)->frames;
    return frames;
}

double id_table_usual_gap_us(const IdTable *id_table, int slot)
{
    double period_us = id_table_at(id_table, slot)->period_us;
    return period_us > 0 ? period_us : id_table_mean_gap_us(id_table, slot);
}

bool id_table_is_steady(const IdTable *id_table, int slot)
{
    const KnownId *known = id_table_at(id_table, slot);
    double gap_us = id_table_mean_gap_us(id_table, slot);
    if (known->period_us == 0)
        return gap_us <= SLOWEST_UNTIMED_US && gap_us <= 2 * known->long_gap_us;
    /* Its frames stand for more of the time if the logger lost many. */
    return gap_us <= 2 * MAX(known->period_us, known->long_gap_us / (2 * PATCHY_PERIODS));
}

bool id_table_is_j1939(const IdTable *id_table)
{
    int broadcasts = 0;
    for (int slot = 0; slot < id_table_size(id_table); slot++)
        broadcasts += j1939_is_telling(id_table_at(id_table, slot)->id);
    return broadcasts >= J1939_TELLING_BROADCASTS;
}

bool id_table_is_outranked_by(const IdTable *id_table, CanId id)
{
    bool has_steady = false;
    bool loses_to_any = false;
    for (int slot = 0; slot < id_table_size(id_table); slot++) {
        bool is_steady = id_table_is_steady(id_table, slot);
        bool loses = id_priority(id_table_at(id_table, slot)->id) < id_priority(id);
        if (is_steady && loses)
            return false;
        has_steady |= is_steady;
        loses_to_any |= loses;
    }
    return has_steady || !loses_to_any;
}

char *id_table_ecu_text(const IdTable *id_table, int ecu, int most_ids)
{
    GString *text = g_string_new(NULL);
    int count = 0;
    for (int slot = 0; slot < id_table_size(id_table); slot++) {
        const KnownId *known = id_table_at(id_table, slot);
        if (known->ecu != ecu)
            continue;
        if (count == 0 && known->id & ID_EXTENDED && id_table_is_j1939(id_table))
            g_string_printf(text, "ECU 0x%02X (", j1939_source(known->id));
        else if (count == 0)
            g_string_printf(text, "ECU %d (", ecu);
        if (count++ < most_ids)
            g_string_append_printf(text, "%s%s", count > 1 ? " " : "", id_text(known->id).text);
    }
    if (count > most_ids)
        g_string_append_printf(text, " and %d more", count - most_ids);
    return g_string_free(g_string_append_c(text, ')'), FALSE);
}
