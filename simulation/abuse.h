/* The frames of an attack by way of the error handling, diagnostics or J1939's own messages. */
#pragma once

#include "simulation/attack.h"
#include "simulation/victim.h"

typedef struct {
    Excerpt excerpt;
    CanId victim;     /* one of its IDs */
    GArray *attacker; /* CanFrame, in order */
    GArray *answers;  /* the same for the victim, and for error frames */
    GRand *random;
    /* The victim's own frames are missing between these. */
    int64_t silent_from_us, silent_until_us;
} Abuse;

/* Fills in the frames and the silence. */
void abuse_play(Abuse *abuse, Method method);
