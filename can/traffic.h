/* Frames together with the truth about them. */
#pragma once

#include "can/attack_class.h"
#include "can/frame.h"

typedef struct {
    AttackClass attack_class;
    uint32_t first_frame, last_frame; /* frame numbers */
} TrueAttack;

/* Until the frames are numbered anew, a forged one that was added has 0, and a genuine one this. */
#define ADDED_GENUINE_NUMBER UINT32_MAX

typedef struct {
    GArray *frames;  /* CanFrame, in ascending order of number */
    GArray *forged;  /* bool, one for each frame */
    GArray *attacks; /* TrueAttack, in the order they were made */
} Traffic;

/* A copy of `frames`, with nothing forged. */
Traffic *traffic_new(const GArray *frames);
void traffic_free(Traffic *traffic);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Traffic, traffic_free)

static inline CanFrame *traffic_frame(const Traffic *traffic, guint index)
{
    return &g_array_index(traffic->frames, CanFrame, index);
}

static inline bool traffic_is_forged(const Traffic *traffic, guint index)
{
    return g_array_index(traffic->forged, bool, index);
}

/* The index of the first frame of that number or a higher one; the last frame's if there is none.
 */
guint traffic_index_of(const Traffic *traffic, uint32_t number);

/* Numbers the frames anew from 1. The attacks follow their frames. */
void traffic_renumber(Traffic *traffic);
