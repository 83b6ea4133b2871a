/* Finds an ID, and a signal in it, worth attacking. */
#pragma once

#include "can/bit_field.h"
#include "can/traffic.h"

/* A span of time on one bus. */
typedef struct {
    uint8_t bus;
    int64_t start_us, end_us; /* the end is not part of it */
} Excerpt;

/* Whether the frame is a data frame within the excerpt. */
bool excerpt_holds(Excerpt excerpt, const CanFrame *frame);

/* The genuine frames (CanFrame) of `id` on the excerpt's bus, over the whole traffic, that are as
 * long as its first within the excerpt. Empty if it has none there. */
GArray *victim_history(const Traffic *traffic, Excerpt excerpt, CanId id);

/* The one or two bytes of a history, not empty of frames or bytes, most like a measurement. */
BitField victim_signal(const GArray *history);

/* The ID with the best signal, or if `needs_signal` is false the busiest. False if there is none.
 */
bool victim_choose(const Traffic *traffic, Excerpt excerpt, bool needs_signal, CanId *id);

/* The IDs (CanId) that share a sender with `id`, itself among them: by J1939's source address, or
 * else by the rate of their clocks. */
GArray *victim_ecu(const Traffic *traffic, Excerpt excerpt, CanId id);
