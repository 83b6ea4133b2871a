#include "can/presence.h"
#include "can/j1939.h"

enum {
    SWEEP_US = 50000,
    SHORTEST_PATIENCE_US = 150000,
    SWITCHING_US = 3000000,
    /* A patchy ID that is back within this had only lost frames. */
    BRIEF_ABSENCE_US = 1000000,
    /* With more than one steady ID in this many absent, the vehicle is not fully on. */
    ABSENT_ONE_IN = 3,
    /* An attack has the bus once intruders are over one frame in this many, by a burst. */
    INTRUDERS_ONE_IN = 6,
    INTRUDERS_BURST = 32,
};

static const double PATIENCE_LONG_GAPS = 1.5;

Presence *presence_new(const IdTable *id_table)
{
    Presence *presence = g_new0(Presence, 1);
    presence->id_count = id_table_size(id_table);
    presence->ids = g_new0(IdPresence, (size_t)presence->id_count);
    presence->switching_until_us = INT64_MIN;
    bool is_j1939 = id_table_is_j1939(id_table);
    for (int slot = 0; slot < presence->id_count; slot++) {
        const KnownId *known = id_table_at(id_table, slot);
        double patience_us = MAX(PATCHY_PERIODS * (known->period_us + known->jitter_us),
                                 PATIENCE_LONG_GAPS * known->long_gap_us);
        presence->ids[slot].steady = id_table_is_steady(id_table, slot);
        presence->ids[slot].patience_us = MAX((int64_t)patience_us, SHORTEST_PATIENCE_US);
        presence->ids[slot].crowded_gap_us = (int64_t)known->period_us / 4;
        presence->ids[slot].is_patchy = known_id_is_patchy(known);
        presence->ids[slot].changed_us = INT64_MIN;
        presence->ids[slot].source =
            is_j1939 && known->id & ID_EXTENDED ? (int)j1939_source(known->id) : -1;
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

    id->has_faltered = !absent && id->changed_us > now_us - BRIEF_ABSENCE_US;
    bool was_brief = id->has_faltered && id->is_patchy;
    id->changed_us = was_brief ? INT64_MIN : now_us;

    int64_t latest_us[2] = {INT64_MIN, INT64_MIN};
    for (int other = 0; other < presence->id_count; other++) {
        latest_us[1] = MAX(latest_us[1], MIN(latest_us[0], presence->ids[other].changed_us));
        latest_us[0] = MAX(latest_us[0], presence->ids[other].changed_us);
    }
    if (latest_us[1] > now_us - SWITCHING_US)
        presence->switching_until_us = latest_us[0] + SWITCHING_US;
    else if (was_brief)
        presence->switching_until_us = INT64_MIN;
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

static bool is_mostly_off(const Presence *presence)
{
    return presence->absent_count > 1 &&
           presence->absent_count * ABSENT_ONE_IN > presence->steady_count;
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
    presence->switching = now_us < presence->switching_until_us || is_mostly_off(presence);
    int change = is_intruder ? INTRUDERS_ONE_IN - 1 : -1;
    presence->intruders = CLAMP(presence->intruders + change, 0, 2 * INTRUDERS_BURST);
    presence->switching_benignly = presence->switching && presence->intruders <= INTRUDERS_BURST;
}

OthersChanged presence_others_changed(const Presence *presence, int slot, int64_t now_us)
{
    OthersChanged others = is_mostly_off(presence) ? OTHERS_PERHAPS_CHANGED : OTHERS_UNCHANGED;
    int siblings = 0;
    for (int other = 0; other < presence->id_count; other++)
        siblings += presence->ids[other].steady &&
                    presence->ids[other].source == presence->ids[slot].source;
    for (int other = 0; other < presence->id_count; other++) {
        const IdPresence *id = &presence->ids[other];
        /* Where IDs name their node, a node that goes on sending has not been switched off. */
        if (siblings > 1 && id->source != presence->ids[slot].source)
            continue;
        if (other == slot || id->has_faltered ||
            id->changed_us < presence->ids[slot].changed_us - SWITCHING_US)
            continue;
        if (!id->absent || now_us - id->changed_us >= BRIEF_ABSENCE_US)
            return OTHERS_CHANGED;
        others = OTHERS_PERHAPS_CHANGED;
    }
    return others;
}
