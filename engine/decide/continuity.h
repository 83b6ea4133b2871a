/* How an ID's payload carries on from frame to frame, nibble by nibble. That covers counters,
 * multiplexers, constants and slow signals alike, without knowing which is where. */
#pragma once

#include "can/frame.h"

typedef struct Continuity Continuity;

/* The ways in which one payload may follow another. */
typedef struct {
    double next;      /* as the sender's next frame */
    double some_time; /* as its frame of another time: moving nibbles are anything, others agree */
    double edited;    /* as a copy with a few nibbles changed */
    double noise;
} Chances;

Continuity *continuity_new(int length);
void continuity_free(Continuity *continuity);

/* Takes two frames that one sender sent in a row. The oldest are gradually forgotten. */
void continuity_learn(Continuity *continuity, const uint8_t *from, const uint8_t *to);

Chances continuity_chances(const Continuity *continuity, const uint8_t *from, const uint8_t *to);
