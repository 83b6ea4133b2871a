/* A logger that also sends may record each of its own frames twice: as it queues it, and as it
 * hears it. Linux cooked captures mark those. Elsewhere, such an ID has every frame doubled, from
 * its first on, which no attack achieves or needs. */
#pragma once

#include "can/frame.h"

enum {
    ECHO_STATES = 1 << 12,
    ECHO_CANDIDATES = 16,
};

/* Of one bus. Zeroed, it is ready. */
typedef struct {
    /* By a hash of the ID, so that a fuzzer takes no memory: its EchoState. */
    uint8_t states[ECHO_STATES];
    int next;
    CanFrame recent[ECHO_CANDIDATES];
} Echoes;

typedef enum {
    ECHO_NONE_DUE,
    ECHO_DUE,
    ECHO_NEVER,
} EchoState;

bool echoes_judge(Echoes *echoes, uint8_t *state, const CanFrame *frame);

/* Takes every data and remote frame. True for the second of such a pair. */
static inline bool echoes_see(Echoes *echoes, const CanFrame *frame)
{
    uint8_t *state =
        &echoes->states[frame->id & ID_EXTENDED ? ECHO_STATES / 2 + (frame->id * 2654435761U >> 21)
                                                : frame->id];
    return (*state != ECHO_NEVER && echoes_judge(echoes, state, frame)) ||
           frame->flags & FRAME_ECHO;
}
