#include "can/presence.h"
#include "can/j1939.h"

enum {
    SWEEP_US = 50000,
    SHORTEST_PATIENCE_US = 150000,
    SWITCHING_US = 3000000,
    /* So many IDs must change within that time, and one steady ID in the second number. */
    SWITCHING_IDS = 3,
    SWITCHING_ONE_IN = 12,
    /* A patchy ID that is back within this had only lost frames. */
    BRIEF_ABSENCE_US = 1000000,
    /* With more than one steady ID in this many absent, the vehicle is not fully on. */
    ABSENT_ONE_IN = 3,
    /* An ECU's tasks end within this of each other. */
    TOGETHER_US = 40000,
    /* An ID with no period needs this many frames to have a usual gap. */
    FEWEST_FRAMES = 5,
};

static const double PATIENCE_LONG_GAPS = 1.5;
/* An ID is overdue after the first number of gaps; if longer ones recur, after up to the second. */
static const double OVERDUE_GAPS = 3.5, MOST_OVERDUE_GAPS = 12;

Presence *presence_new(const IdTable *id_table)
{
    Presence *presence = g_new0(Presence, 1);
    presence->id_count = id_table_size(id_table);
    presence->ids = g_new0(IdPresence, (size_t)presence->id_count);
    presence->next_sweep_us = presence->switching_until_us = INT64_MIN;
    bool is_j1939 = id_table_is_j1939(id_table);
    for (int slot = 0; slot < presence->id_count; slot++) {
        const KnownId *known = id_table_at(id_table, slot);
        double patience_us = MAX(PATCHY_PERIODS * (known->period_us + known->jitter_us),
                                 PATIENCE_LONG_GAPS * known->long_gap_us);
        presence->ids[slot] = (IdPresence){
            .steady = id_table_is_steady(id_table, slot),
            .is_patchy = known_id_is_patchy(known),
            .source = is_j1939 && known->id & ID_EXTENDED ? (int)j1939_source(known->id) : -1,
            .changed_us = INT64_MIN,
            .patience_us = MAX((int64_t)patience_us, SHORTEST_PATIENCE_US),
            .period_us = known->period_us,
            .long_gap_us = known->long_gap_us,
        };
        presence->steady_count += presence->ids[slot].steady;
    }
    return presence;
}

void presence_free(Presence *presence)
{
    g_free(presence->ids);
    g_free(presence);
}

double presence_gap_us(const IdPresence *id)
{
    int64_t gaps = id->frames - id->silences - 1;
    return id->frames < FEWEST_FRAMES || gaps <= 0
               ? id->period_us
               : MAX((double)(id->last_us - id->first_us - id->silent_us) / (double)gaps,
                     MAX(id->period_us, SHORTEST_PERIOD_US));
}

bool presence_stopped_within(const IdPresence *id, int64_t from_us, int64_t until_us)
{
    return id->overdue && id->last_us <= until_us + TOGETHER_US &&
           (double)(from_us - id->last_us) <= presence_gap_us(id) + TOGETHER_US;
}

static void set_absent(Presence *presence, int slot, bool absent, int64_t now_us)
{
    IdPresence *id = &presence->ids[slot];
    id->absent = absent;
    presence->absent_count += absent ? 1 : -1;
    if (absent && id->frames == 0)
        return;

    id->has_faltered = !absent && id->changed_us > now_us - BRIEF_ABSENCE_US;
    bool was_brief = id->has_faltered && id->is_patchy;
    id->changed_us = was_brief ? INT64_MIN : now_us;

    int changed = 0;
    for (int other = 0; other < presence->id_count; other++)
        changed += presence->ids[other].changed_us > now_us - SWITCHING_US;
    if (changed >= MAX(SWITCHING_IDS, presence->steady_count / SWITCHING_ONE_IN))
        presence->switching_until_us = now_us + SWITCHING_US;
    else if (was_brief)
        presence->switching_until_us = INT64_MIN;
}

static bool is_overdue(const IdPresence *id, int64_t silent_us)
{
    if (id->frames == 0 || (double)silent_us < OVERDUE_GAPS * id->period_us)
        return false;
    double gap_us = presence_gap_us(id);
    return gap_us > 0 && (double)silent_us > CLAMP(id->long_gap_us, OVERDUE_GAPS * gap_us,
                                                   MOST_OVERDUE_GAPS * gap_us);
}

G_NO_INLINE static void sweep(Presence *presence, int64_t now_us, int64_t time_error_us)
{
    if (!presence->started)
        presence->first_us = now_us;
    for (int slot = 0; slot < presence->id_count; slot++) {
        IdPresence *id = &presence->ids[slot];
        if (!presence->started)
            id->last_us = now_us;
        int64_t silent_us = now_us - id->last_us - time_error_us;
        if (silent_us <= SHORTEST_PATIENCE_US)
            continue;
        id->overdue = id->overdue || is_overdue(id, silent_us);
        if (id->steady && !id->absent && silent_us > id->patience_us)
            set_absent(presence, slot, true, now_us);
    }
    presence->started = true;
    presence->next_sweep_us = now_us + SWEEP_US;
    presence->switching = now_us < presence->switching_until_us ||
                          (presence->absent_count > 1 &&
                           presence->absent_count * ABSENT_ONE_IN > presence->steady_count);
}

G_NO_INLINE static void see_again(Presence *presence, int slot, int64_t now_us)
{
    IdPresence *id = &presence->ids[slot];
    presence->has_returned = id->overdue;
    if (id->frames == 0)
        id->first_us = id->since_us = id->last_us = now_us;
    if (id->overdue) {
        id->overdue = false;
        id->silences += id->silences < INT_MAX;
        id->silent_us += now_us - id->last_us;
        id->since_us = now_us;
    }
    if (id->absent)
        set_absent(presence, slot, false, now_us);
}

G_ALWAYS_INLINE inline void presence_see(Presence *presence, const CanFrame *frame, int slot,
                                         int64_t time_error_us)
{
    int64_t now_us = presence->now_us = frame->time_us;
    presence->has_returned = false;
    if (slot != NO_SLOT && !(frame->flags & FRAME_REMOTE)) {
        IdPresence *id = &presence->ids[slot];
        if (G_UNLIKELY(id->overdue || id->absent || id->frames == 0))
            see_again(presence, slot, now_us);
        id->longest_gap_us = MAX(id->longest_gap_us, now_us - id->last_us);
        id->frames++;
        id->last_us = now_us;
    }
    presence->swept = now_us >= presence->next_sweep_us;
    if (presence->swept)
        sweep(presence, now_us, time_error_us);
}
