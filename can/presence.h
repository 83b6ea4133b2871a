/* Which of a bus's IDs are being sent, and since when. */
#pragma once

#include "can/id_table.h"

typedef struct {
    int64_t last_us;
    int64_t longest_gap_us; /* in this segment */
    int64_t frames;         /* likewise */
    bool overdue;           /* by several of its usual gaps */
    bool absent;            /* steady, and overdue by more than training makes likely */
    bool steady;
    bool is_patchy;             /* its frames often failed to come in training */
    bool has_faltered;          /* its latest change was the end of a brief absence */
    int source;                 /* its node's J1939 address, or -1 */
    int silences;               /* times that it has been overdue, and come back */
    int64_t silent_us;          /* how long those were in all */
    int64_t first_us, since_us; /* of its first frame, and of the first since it was overdue */
    int64_t changed_us;         /* when it last became absent, or ceased to be */
    int64_t patience_us;
    double period_us, long_gap_us;
} IdPresence;

typedef struct {
    /* Many IDs have lately stopped or started, or are absent: the vehicle is switching on or off,
     * and its values mean little. */
    bool switching;
    bool swept;        /* `overdue` and `absent` were brought up to date at the latest frame */
    bool has_returned; /* the latest frame's ID had been overdue */
    int steady_count, absent_count;
    IdPresence *ids; /* by slot */

    int id_count;
    bool started;
    int64_t first_us, now_us;
    int64_t next_sweep_us;
    int64_t switching_until_us;
} Presence;

Presence *presence_new(const IdTable *id_table);
void presence_free(Presence *presence);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Presence, presence_free)

/* Takes every frame of one segment. */
void presence_see(Presence *presence, const CanFrame *frame, int slot, int64_t time_error_us);

/* The mean of its gaps while it was being sent, and at least its period. 0 if it has neither. */
double presence_gap_us(const IdPresence *id);

/* Whether the ID has stopped, at a moment that may have been between those two. */
bool presence_stopped_within(const IdPresence *id, int64_t from_us, int64_t until_us);

/* Whether the two IDs may have stopped at one moment. */
static inline bool presence_stopped_together(const IdPresence *id, const IdPresence *other)
{
    return presence_stopped_within(other, id->last_us, id->last_us + (int64_t)presence_gap_us(id));
}
