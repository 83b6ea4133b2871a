/* Tells an ID that was silenced from those that stop as the vehicle switches off. */
#pragma once

#include "can/presence.h"

typedef struct {
    int64_t last_us; /* the ID's last frame, which identifies the silence */
    bool in_company; /* others stopped or started around the same time */
    bool noted;
} Silence;

/* Call it after each sweep, for an ID that is absent. Returns how long the silence has lasted. */
static inline int64_t silence_follow(Silence *silence, const Presence *presence, int slot,
                                     int64_t now_us)
{
    int64_t last_us = presence->ids[slot].last_us;
    if (silence->last_us != last_us)
        *silence = (Silence){.last_us = last_us};
    silence->in_company |= presence->switching;
    return now_us - last_us;
}
