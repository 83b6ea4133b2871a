/* The ways in which a scenario's attacker makes up payloads. */
#pragma once

#include "simulation/scenarios/scenario.h"

typedef enum {
    PAYLOAD_FIXED,       /* one payload, over and over */
    PAYLOAD_OVERWRITTEN, /* the owner's latest, with a field held at one value */
    PAYLOAD_FLIPPED,     /* the same, with some bits inverted */
    PAYLOAD_OFFSET,      /* the same, with a number added to a field */
    PAYLOAD_SHAKEN,      /* the same, with noise in a field */
    PAYLOAD_FORESEEN,    /* the owner's next, so that its counter is right, with a field held */
    PAYLOAD_PLAYED,      /* the owner's from another time, in order */
    PAYLOAD_RANDOM,
    PAYLOAD_KINDS,
} PayloadKind;

typedef struct {
    PayloadKind kind;
    const GArray *own; /* CanFrame: the owner's, of which there is at least one */
    GRand *random;
    CanFrame fixed;
    int byte, width; /* of the field */
    uint8_t bits[2];
    guint latest, played;
} PayloadMaker;

PayloadMaker payload_maker_draw(const GArray *own, GRand *random);

/* The frame to send at that time, which is no earlier than the last. */
CanFrame payload_make(PayloadMaker *maker, int64_t time_us);

/* All its bytes become noise; or zeros, ones or one drawn payload. */
void payload_randomise(CanFrame *frame, GRand *random);
void payload_draw_plain(CanFrame *frame, GRand *random);
