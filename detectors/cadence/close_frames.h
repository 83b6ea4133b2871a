/* Counts what is to be seen of the frames that come well within an ID's usual gap.
 *
 * Many senders add a frame when they have news, or quicken their pace for a while: their counters
 * move on, and their next frames bear them out. A second sender's frames stall the counter, say the
 * same thing again and again, or are undone by the owner's next, which keeps its old schedule. */
#pragma once

#include "detectors/cadence/checks.h"

/* With `usual_gap_us` set and all else zero, it is ready. A payload is folded into one word. */
typedef struct {
    double usual_gap_us;
    uint64_t payload, change; /* of the last frame */
    int64_t gap_us;           /* likewise */
    bool was_close;
    uint8_t first_byte;

    /* The bits that changed in any, and in all, of the frames that were in step: in this run of
     * them, and in the one before. */
    uint64_t moving[2], toggling[2];
    unsigned in_step_frames;
    uint64_t undone_payload, undone_bits; /* of the latest frame that was undone */

    /* Running means. */
    float pace, in_step, usual_bits, close_gap_us, close_bits;
} CloseFrames;

/* Takes every unprompted frame of the ID but the first. Returns whether it is close. */
bool close_frames_see(CloseFrames *close, const Arrival *arrival, int64_t gap_us,
                      Findings *findings);

void close_frames_read_gauges(const CloseFrames *close, float *gauges);
