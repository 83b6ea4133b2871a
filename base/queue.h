/* Elements of one size, first in and first out. Each keeps its position, counted from the first
 * that was ever added. Adding one may move them all. */
#pragma once

#include <glib.h>
#include <stdint.h>

/* Start from QUEUE_OF(). */
typedef struct {
    size_t element_bytes;
    uint64_t first, end; /* raising `first` drops elements */
    uint64_t capacity;   /* a power of two, or 0 */
    char *elements;
} Queue;

#define QUEUE_OF(Type) ((Queue){.element_bytes = sizeof(Type)})

void queue_clear(Queue *queue);

/* Doubles the capacity of one that is full. */
void queue_grow(Queue *queue);

static inline void *queue_at(const Queue *queue, uint64_t position)
{
    return queue->elements + (position & (queue->capacity - 1)) * queue->element_bytes;
}

/* Returns the new element, which is not initialised. */
static inline void *queue_add(Queue *queue)
{
    if (G_UNLIKELY(queue->end - queue->first == queue->capacity))
        queue_grow(queue);
    return queue_at(queue, queue->end++);
}

/* The first element, which lasts until the next is added. */
static inline void *queue_take(Queue *queue)
{
    return queue_at(queue, queue->first++);
}
