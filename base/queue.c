#include "base/queue.h"

#include <string.h>

enum {
    LEAST_CAPACITY = 16
};

void queue_clear(Queue *queue)
{
    g_free(queue->elements);
    *queue = (Queue){.element_bytes = queue->element_bytes};
}

void queue_grow(Queue *queue)
{
    uint64_t half = queue->capacity;
    queue->capacity = MAX(2 * half, LEAST_CAPACITY);
    queue->elements = g_realloc_n(queue->elements, queue->capacity, queue->element_bytes);
    /* A position with the new bit set now belongs in the upper half. */
    for (uint64_t position = queue->first; position < queue->end; position++) {
        char *moved = queue_at(queue, position);
        if (position & half)
            memcpy(moved, moved - half * queue->element_bytes, queue->element_bytes);
    }
}
