/* Finds each frame's slot in an ID table. */
#pragma once

#include "base/key_index.h"
#include "can/id_table.h"
#include "can/j1939.h"

typedef struct {
    const IdTable *id_table;
    KeyIndex slots;    /* by ID */
    KeyIndex messages; /* the slots of J1939 IDs, by the ID less its priority */
} IdLookup;

void id_lookup_init(IdLookup *lookup, const IdTable *id_table);
void id_lookup_clear(IdLookup *lookup);

/* A J1939 receiver ignores the priority, so such a frame is given its ID's usual one. */
static inline int id_lookup_slot(const IdLookup *lookup, CanFrame *frame)
{
    int slot = key_index_find(&lookup->slots, frame->id);
    if (slot == NO_SLOT &&
        (slot = key_index_find(&lookup->messages, frame->id | J1939_PRIORITY_MASK)) != NO_SLOT) {
        frame->id = id_table_at(lookup->id_table, slot)->id;
        frame->flags |= FRAME_OTHER_PRIORITY;
    }
    return slot;
}
