/* Weighs an ID's unscheduled frames. Many senders add a frame when they have news, or quicken their
 * pace for a while, and their next frames bear it out. A second sender's frames say nothing new, or
 * are taken back at once. */
#pragma once

#include "detectors/cadence/schedule.h"
#include "models/leaky_count.h"

/* Zeroed, it is ready. */
typedef struct {
    LeakyCount count;
    bool sends_on_change; /* it has been seen to start its period anew after an unscheduled frame */

    bool last_was_unscheduled;
    unsigned
        recent_changes; /* a bit for each frame that changed the payload; the latest is lowest */
    int64_t gaps_us[2]; /* the latest first */
    int64_t changed_us;
    unsigned frames;
    uint8_t payloads[2][MAX_PAYLOAD_BYTES];
    uint8_t extra_payload[MAX_PAYLOAD_BYTES]; /* of the latest extra frame */
} ExtraFrames;

/* Whether `middle` is a jump away from `before` that `after` takes back. */
bool byte_is_taken_back(uint8_t before, uint8_t middle, uint8_t after);

/* The level that a sender of this period must pass, if training had no extra frame. */
double extra_frames_least_limit(double period_us);

/* Takes every scheduled or unscheduled frame of the ID, and returns its weight. */
double extra_frames_weigh(ExtraFrames *extras, const CanFrame *frame, Timing timing, int64_t gap_us,
                          double period_us, const uint8_t *smooth);

/* Adds to the count, and returns its level. */
double extra_frames_add(ExtraFrames *extras, int64_t now_us, double amount);
