/* Looks for a benign reason for each of an ID's unscheduled frames. Many senders add a frame when
 * they have news, or quicken their pace for a while, and their next frames bear it out. A second
 * sender's frames say nothing new, or are taken back at once. */
#pragma once

#include "detectors/cadence/schedule.h"

typedef enum {
    BYTE_ERRATIC,
    BYTE_SMOOTH,   /* it does not jump away and back */
    BYTE_COUNTING, /* it mostly rises by 1, as the parts of a long message are numbered */
} ByteKind;

/* Zeroed, it is ready. */
typedef struct {
    bool last_was_unscheduled, last_took_back;
    bool reports_changes; /* it sends on each change, and on a timer when there is none */
    int64_t last_gap_us, earlier_gap_us;
    int64_t changed_us, stirred_us;
    unsigned frames;
    uint8_t jumped[MAX_PAYLOAD_BYTES];
    uint8_t usual_steps[MAX_PAYLOAD_BYTES]; /* how far each byte has lately moved in a frame */
    uint8_t payloads[2][MAX_PAYLOAD_BYTES];
    uint8_t spike_payload[MAX_PAYLOAD_BYTES]; /* of the latest that was taken back */
    uint8_t extra_payload[MAX_PAYLOAD_BYTES]; /* of the latest extra frame */
} ExtraFrames;

typedef struct {
    double extra; /* about 1 for an extra frame with no news, and more if the next takes it back */
    double spike; /* the same, by the payload alone, where the timing cannot tell */
    bool takes_back;
} Unexplained;

/* Whether `middle` is a jump away from `before` that `after` takes back. */
bool byte_is_taken_back(uint8_t before, uint8_t middle, uint8_t after);

/* Takes every unprompted frame of the ID. `period_us` is 0 if it keeps no schedule.
 * `kinds` has a ByteKind for each byte. */
Unexplained extra_frames_see(ExtraFrames *extras, const CanFrame *frame, Timing timing,
                             int64_t gap_us, double period_us, const uint8_t *kinds);
