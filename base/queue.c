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
    /* It was full, so its elements lie in two runs. The one whose positions have the new bit set
     * now belongs in the upper half. */
    size_t half_bytes = half * queue->element_bytes;
    size_t first_byte = (queue->first & (half - 1)) * queue->element_bytes;
    if (queue->first & half)
        memcpy(queue->elements + half_bytes + first_byte, queue->elements + first_byte,
               half_bytes - first_byte);
    else if (half > 0)
        memcpy(queue->elements + half_bytes, queue->elements, first_byte);
}
