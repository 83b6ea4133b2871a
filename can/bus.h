/* Which packets are of one bus, and what it is called. The scanner and the plugin both use this, so
 * that they agree. */
#pragma once

#include "can/frame.h"

typedef enum {
    CARRIER_NONE,
    CARRIER_TECMP,
    CARRIER_ACF,
    CARRIER_CANETH,
} Carrier;

/* Frames are of one bus when all of these are equal. */
typedef struct {
    uint32_t capture_interface;
    uint32_t channel; /* the machine's interface in SLL2, or the device's own number for the bus */
    Carrier carrier;
    uint64_t device; /* that put it inside Ethernet */
} BusKey;

/* By bus number. Zeroed, it is empty. */
typedef struct {
    int count;
    BusKey keys[MAX_BUSES];
} BusKeys;

/* The bus's number, or -1. */
static inline int bus_keys_find(const BusKeys *buses, BusKey key)
{
    for (int bus = 0; bus < buses->count; bus++)
        if (buses->keys[bus].capture_interface == key.capture_interface &&
            buses->keys[bus].channel == key.channel && buses->keys[bus].carrier == key.carrier &&
            buses->keys[bus].device == key.device)
            return bus;
    return -1;
}

/* Returns the new bus's number, or -1 if there are too many. */
static inline int bus_keys_add(BusKeys *buses, BusKey key)
{
    if (buses->count == MAX_BUSES)
        return -1;
    buses->keys[buses->count] = key;
    return buses->count++;
}

/* The name of a packet capture's bus number `bus`. `interface_name` is NULL where the capture
 * gives none. */
char *bus_name_for_interface(const char *interface_name, BusKey key, int bus);

/* Appends a copy of `name` that is printable, and differs from the others. */
void bus_name_add(GPtrArray *names, const char *name);
