#include "base/key_index.h"

enum {
    CELLS_PER_KEY = 4
};

void key_index_init(KeyIndex *map, size_t most_keys)
{
    int bits = (int)g_bit_storage(CELLS_PER_KEY * most_keys);
    size_t count = (size_t)1 << bits;
    *map = (KeyIndex){g_new(KeyCell, count), count - 1, 64 - bits};
    for (size_t i = 0; i < count; i++)
        map->cells[i] = (KeyCell){.index = -1};
}

void key_index_clear(KeyIndex *map)
{
    g_clear_pointer(&map->cells, g_free);
}
