/* An element keeps its position, however the queue wraps and grows. */
#include "base/queue.h"

static void add(Queue *queue)
{
    uint64_t position = queue->end;
    *(uint64_t *)queue_add(queue) = position;
}

static void test_growing_keeps_positions(void)
{
    for (uint64_t dropped = 0; dropped < 70; dropped++) {
        Queue queue = QUEUE_OF(uint64_t);
        for (uint64_t i = 0; i < dropped; i++) {
            add(&queue);
            queue.first++;
        }
        for (int i = 0; i < 100; i++)
            add(&queue);
        for (uint64_t i = dropped; i < dropped + 100; i++) {
            g_assert_cmpuint(*(uint64_t *)queue_at(&queue, i), ==, i);
            g_assert_cmpuint(*(uint64_t *)queue_take(&queue), ==, i);
        }
        g_assert_cmpuint(queue.first, ==, queue.end);
        queue_clear(&queue);
    }
}

static void test_room_is_reused(void)
{
    Queue queue = QUEUE_OF(uint64_t);
    for (int i = 0; i < 20; i++)
        add(&queue);
    for (uint64_t i = 0; i < 1000; i++) {
        add(&queue);
        g_assert_cmpuint(*(uint64_t *)queue_take(&queue), ==, i);
    }
    g_assert_cmpuint(queue.capacity, ==, 32);

    queue_clear(&queue);
    add(&queue);
    g_assert_cmpuint(*(uint64_t *)queue_take(&queue), ==, 0);
    queue_clear(&queue);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/queue/growing-keeps-positions", test_growing_keeps_positions);
    g_test_add_func("/queue/room-is-reused", test_room_is_reused);
    return g_test_run();
}
