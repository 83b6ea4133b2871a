/* Which of a bus's steady IDs are being sent. One that stops may be under attack; several that stop
 * or start within seconds of each other are the vehicle switching off or on. */
#pragma once

#include "can/id_table.h"

typedef struct {
    bool steady;
    bool seen;         /* in this segment */
    bool absent;       /* steady, and several periods overdue */
    bool is_patchy;    /* its frames often failed to come in training */
    bool has_faltered; /* its latest change was the end of a brief absence */
    int source;        /* its node's J1939 address, or -1 */
    int64_t last_us;
    int64_t changed_us; /* when it last stopped or started */
    int64_t patience_us, crowded_gap_us;
} IdPresence;

typedef struct {
    bool switching;
    /* Switching, and not just starved by an attack that takes the bus: traffic is not as usual. */
    bool switching_benignly;
    bool swept; /* `absent` was brought up to date at the latest frame */
    int steady_count, absent_count;
    IdPresence *ids; /* by slot */

    int id_count;
    bool started;
    int64_t next_sweep_us;
    int64_t switching_until_us;
    int intruders; /* frames of unknown IDs, or far too early, beyond their share */
} Presence;

Presence *presence_new(const IdTable *id_table);
void presence_free(Presence *presence);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Presence, presence_free)

/* Takes every frame of one segment. */
void presence_see(Presence *presence, const CanFrame *frame, int slot, int64_t time_error_us);

/* Whether the latest frame brought a sweep, and that found an ID absent. */
static inline bool presence_found_absent(const Presence *presence)
{
    return presence->swept && presence->absent_count > 0;
}

typedef enum {
    OTHERS_UNCHANGED,
    OTHERS_PERHAPS_CHANGED, /* the others may only have faltered */
    OTHERS_CHANGED,
} OthersChanged;

/* Whether other IDs have stopped or started since about when this absent one stopped. */
OthersChanged presence_others_changed(const Presence *presence, int slot, int64_t now_us);
