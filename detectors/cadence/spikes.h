/* Finds bytes that jump away for one frame and come back. Where a logger loses frames, or an ID
 * keeps no schedule, that is all that a second sender leaves. */
#pragma once

#include "can/frame.h"

typedef enum {
    BYTE_ERRATIC,
    BYTE_SMOOTH,   /* it does not jump away and back */
    BYTE_COUNTING, /* it mostly rises by 1, as the parts of a long message are numbered */
} ByteKind;

/* Eight bytes of one ID's payload. */
typedef struct {
    uint8_t before[CLASSIC_PAYLOAD_BYTES], middle[CLASSIC_PAYLOAD_BYTES];
    uint8_t jumped[CLASSIC_PAYLOAD_BYTES];
    uint8_t usual_steps[CLASSIC_PAYLOAD_BYTES]; /* how far each has lately moved in a frame */
} SpikeWord;

/* Zeroed, it is ready. */
typedef struct {
    unsigned frames;
    SpikeWord words[MAX_PAYLOAD_BYTES / CLASSIC_PAYLOAD_BYTES];
} Spikes;

/* What the frame before the latest did, in bytes. */
typedef struct {
    int taken_back; /* jumped, and came back */
    int outlying;   /* and jumped far further than of late */
} Jumps;

/* Whether `middle` is a jump away from `before` that `after` takes back. */
bool byte_is_taken_back(uint8_t before, uint8_t middle, uint8_t after);

/* Takes every unprompted frame of the ID. `kinds` has a ByteKind for each byte. */
Jumps spikes_see(Spikes *spikes, const CanFrame *frame, const uint8_t *kinds);
