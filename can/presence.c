#include "can/presence.h"

enum {
    SWEEP_US = 50000,
    /* Three frames lost in a row are too rare to allow for. */
    PATIENCE_PERIODS = 4,
    SHORTEST_PATIENCE_US = 150000,
    SWITCHING_US = 3000000,
    /* With more than one steady ID in this many absent, the vehicle is not fully on. */
    ABSENT_ONE_IN = 3,
    /* An attack has the bus once intruders outrun one in this many of the usual frames, by a burst.
     */
    INTRUDERS_ONE_IN = 4,
    INTRUDERS_BURST = 32,
};

Presence *presence_new(const IdTable *id_table)
{
    Presence *presence = g_new0(Presence, 1);
    presence->id_count = id_table_size(id_table);
    presence->ids = g_new0(IdPresence, (size_t)presence->id_count);
    presence->changed_slot = NO_SLOT;
    presence->switching_until_us = INT64_MIN;
    for (int slot = 0; slot < presence->id_count; slot++) {
        const KnownId *known = id_table_at(id_table, slot);
        double patience_us = PATIENCE_PERIODS * (known->period_us + known->jitter_us);
        presence->ids[slot].steady = id_table_is_steady(id_table, slot);
        presence->ids[slot].patience_us = MAX((int64_t)patience_us, SHORTEST_PATIENCE_US);
        presence->ids[slot].crowded_gap_us = (int64_t)known->period_us / 4;
        presence->intruders_per_second +=
            (double)known->frames / MAX(id_table->seconds, 1) / INTRUDERS_ONE_IN;
        presence->steady_count += presence->ids[slot].steady;
    }
    return presence;
}

void presence_free(Presence *presence)
{
    g_free(presence->ids);
    g_free(presence);
}

static void set_absent(Presence *presence, int slot, bool absent, int64_t now_us)
{
    IdPresence *id = &presence->ids[slot];
    id->absent = absent;
    presence->absent_count += absent ? 1 : -1;
    if (absent && !id->seen)
        return;

    bool follows_another = presence->changed_slot != NO_SLOT && presence->changed_slot != slot &&
                           now_us - presence->changed_us < SWITCHING_US;
    if (follows_another)
        presence->switching_until_us = now_us + SWITCHING_US;
    presence->changed_slot = slot;
    presence->changed_us = now_us;
}

static void sweep(Presence *presence, int64_t now_us, int64_t time_error_us)
{
    for (int slot = 0; slot < presence->id_count; slot++) {
        IdPresence *id = &presence->ids[slot];
        if (!presence->started)
            id->last_us = now_us;
        else if (id->steady && !id->absent &&
                 now_us - id->last_us > id->patience_us + time_error_us)
            set_absent(presence, slot, true, now_us);
    }
    presence->started = true;
    presence->next_sweep_us = now_us + SWEEP_US;
}

static bool is_starved(Presence *presence, bool is_intruder, int64_t now_us)
{
    LeakyCount *intruders = &presence->intruders;
    leaky_add(intruders, now_us, presence->intruders_per_second, is_intruder);
    intruders->level = MIN(intruders->level, 2 * INTRUDERS_BURST);
    return intruders->level > INTRUDERS_BURST;
}

void presence_see(Presence *presence, const CanFrame *frame, int slot, int64_t time_error_us)
{
    int64_t now_us = frame->time_us;
    bool is_intruder = slot == NO_SLOT;
    if (slot != NO_SLOT && !(frame->flags & FRAME_REMOTE)) {
        IdPresence *id = &presence->ids[slot];
        is_intruder = now_us - id->last_us + time_error_us < id->crowded_gap_us;
        id->seen = true;
        id->last_us = now_us;
        if (id->absent)
            set_absent(presence, slot, false, now_us);
    }
    presence->swept = !presence->started || now_us >= presence->next_sweep_us;
    if (presence->swept)
        sweep(presence, now_us, time_error_us);
    presence->switching = now_us < presence->switching_until_us ||
                          (presence->absent_count > 1 &&
                           presence->absent_count * ABSENT_ONE_IN > presence->steady_count);
    bool starved =
        (presence->switching || is_intruder) && is_starved(presence, is_intruder, now_us);
    presence->idling = presence->switching && !starved;
}
