/* A map from numbers to indices that is filled once and then read for every frame. It is kept so
 * sparse that a look-up seldom takes a second probe, and costs a tenth of a GHashTable's. */
#pragma once

#include <glib.h>
#include <stdint.h>

typedef struct {
    uint64_t key;
    int index; /* -1 in an empty cell */
} KeyCell;

typedef struct {
    KeyCell *cells;
    uint64_t last_cell;
    int shift; /* leaves the top bits of a product, which depend on all of the key */
} KeyIndex;

void key_index_init(KeyIndex *map, size_t most_keys);
void key_index_clear(KeyIndex *map);

static inline KeyCell *key_index_cell(const KeyIndex *map, uint64_t key)
{
    uint64_t at = key * UINT64_C(0x9E3779B97F4A7C15) >> map->shift;
    while ((map->cells[at].key != key) & (map->cells[at].index >= 0))
        at = (at + 1) & map->last_cell;
    return &map->cells[at];
}

static inline void key_index_set(KeyIndex *map, uint64_t key, int index)
{
    *key_index_cell(map, key) = (KeyCell){key, index};
}

/* -1 if the key was never set. */
static inline int key_index_find(const KeyIndex *map, uint64_t key)
{
    return key_index_cell(map, key)->index;
}
