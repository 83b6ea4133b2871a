/* The IDs that last fell silent at one moment, and how the rest of the bus took it. */
#pragma once

#include "can/presence.h"

typedef struct {
    int count; /* 0 if there are none */
    int first_slot;
    int64_t since_us; /* of the last frame of any of them */
    int ecu;          /* that most of them belong to; 0 if none has a known one */
    /* They have one sender, and no other ID has stopped or started since shortly before. */
    bool is_one_ecu;
    int others_going;
} Outage;

Outage outage_find(const Presence *presence, const IdTable *id_table);
bool outage_has(const Outage *outage, const Presence *presence, const IdTable *id_table, int slot);

/* "ECU 3 (0x120 0x1A0)", or "the sender of ID 0x120" if its ECU is unknown. */
char *outage_text(const Outage *outage, const IdTable *id_table);
