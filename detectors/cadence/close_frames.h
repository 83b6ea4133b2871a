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
    bool was_close, was_excused, has_undone;
    bool restarts_timer; /* at a change, which only the owner can: all its changes are news */
    uint8_t first_byte;
    int64_t changed_us, news_us; /* when any bit last changed; when a still one did, to last */

    /* The bits that changed in any, and in all, of the frames that were in step: in this run of
     * them, and in the one before. */
    uint64_t moving[2], toggling[2];
    unsigned in_step_frames;
    unsigned reports; /* close frames so far whose change stood */
    struct {
        uint64_t payload;
        int64_t time_us;
    } undone;

    /* Running means. */
    float pace, in_step, usual_bits, close_gap_us, close_bits;
} CloseFrames;

void close_frames_start(CloseFrames *close, const CanFrame *first);

/* Takes every unprompted frame of the ID but the first. Returns whether it is close. */
bool close_frames_see(CloseFrames *close, const Arrival *arrival, int64_t gap_us, bool is_extra,
                      Findings *findings);

void close_frames_read_gauges(const CloseFrames *close, float *gauges);
