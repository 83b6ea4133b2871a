/* How many different numbers have come lately. */
#pragma once

#include "can/frame.h"

enum {
    RECENT_SET_SIZE = 64,
    /* A search goes on from one try to the next within this. */
    RECENT_SET_GAP_US = 3000000,
};

/* Zeroed, it is empty. */
typedef struct {
    int count;
    uint32_t items[RECENT_SET_SIZE];
    int64_t grown_us;
} RecentSet;

static inline int recent_set_find(const RecentSet *set, uint32_t item)
{
    for (int i = 0; i < set->count; i++)
        if (set->items[i] == item)
            return i;
    return -1;
}

/* Returns the count if the item is new, and otherwise 0. The set empties once it stops growing. */
static inline int recent_set_add(RecentSet *set, uint32_t item, int64_t now_us)
{
    if (llabs(now_us - set->grown_us) > RECENT_SET_GAP_US)
        set->count = 0;
    if (recent_set_find(set, item) >= 0)
        return 0;
    set->count = MIN(set->count + 1, RECENT_SET_SIZE);
    set->items[set->count - 1] = item;
    set->grown_us = now_us;
    return set->count;
}

static inline void recent_set_remove(RecentSet *set, uint32_t item)
{
    int index = recent_set_find(set, item);
    if (index >= 0)
        set->items[index] = set->items[--set->count];
}
