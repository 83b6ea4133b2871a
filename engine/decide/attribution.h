/* When two senders share an ID, tells the attacker's frames from the owner's. It costs nothing
 * until then: what it needs of the owner's habits, it reads from the history. */
#pragma once

#include "engine/history.h"

enum {
    /* Later frames may change the verdict on so many of the ID's. */
    REVISED_FRAMES = 32
};

typedef struct Attribution Attribution;

typedef struct {
    bool is_attackers;
    /* By the likeliest account of them all, a bit for each frame; the latest is the lowest. */
    uint64_t attackers_frames;
    uint32_t trusted_frame;
    int differing_bits; /* from the trusted frame */
    int64_t gap_us;
} SenderVerdict;

/* For the ID of the frame at that position, which has had a second sender since `from_us`. */
Attribution *attribution_new(const History *history, uint64_t position, int64_t from_us);
void attribution_free(Attribution *attribution);

/* Takes that frame, and each later unprompted one. One that is `suspect` is that much less likely
 * to be the owner's. */
SenderVerdict attribution_judge(Attribution *attribution, const Record *record, bool is_suspect);
