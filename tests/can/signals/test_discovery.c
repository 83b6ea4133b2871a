#include "can/signals/discovery.h"
#include "can/signals/kind.h"

enum {
    FRAMES = 4000,
    RECORDING_FRAMES = 200,
};

typedef void (*Painter)(uint8_t *data, int index);

static double wave(int index, double amplitude, double period)
{
    return amplitude * sin(index * 2 * G_PI / period) * cos(index / 700.0);
}

/* The names of the fields of that kind, in alphabetical order. */
static char *discover(Painter paint, int length, SignalKind kind)
{
    g_autoptr(GPtrArray) frames = g_ptr_array_new_with_free_func(g_free);
    for (int i = 0; i < FRAMES; i++) {
        CanFrame *frame = g_new(CanFrame, 1);
        *frame = (CanFrame){.id = 0x100,
                            .length = (uint8_t)length,
                            .time_us = i * (10 * MILLISECOND_US) +
                                       i / RECORDING_FRAMES * (60 * SECOND_US)};
        paint(frame->data, i);
        g_ptr_array_add(frames, frame);
    }
    g_autoptr(GArray) signals = signals_new();
    discover_signals(frames, length, signals);

    GList *names = NULL;
    for (guint i = 0; i < signals->len; i++) {
        Signal *signal = &g_array_index(signals, Signal, i);
        if (signal_kind_of(signal, frames) == kind)
            names = g_list_insert_sorted(names, g_strdup(signal_name(signal).text + 5),
                                         (GCompareFunc)g_strcmp0);
    }
    GString *text = g_string_new(NULL);
    for (const GList *name = names; name; name = name->next)
        g_string_append(text, name->data);
    g_list_free_full(names, g_free);
    return g_string_free(text, FALSE);
}

static void assert_finds(Painter paint, int length, SignalKind kind, const char *expected)
{
    g_autofree char *found = discover(paint, length, kind);
    g_assert_cmpstr(found, ==, expected);
}

static void paint_mixed(uint8_t *data, int index)
{
    bit_field_set_value((BitField){7, 12, true, false}, data, 2000 + wave(index, 1900, 3000));
    bit_field_write((BitField){8, 4, false, false}, data, (uint64_t)index);
    bit_field_set_value((BitField){16, 12, false, false}, data, 2000 + wave(index, 1900, 2300));
    bit_field_set_value((BitField){32, 16, false, true}, data, wave(index, 900, 1700));
    data[6] = (uint8_t)(0x50 | (index / 900 % 2));
    for (int byte = 0; byte < 7; byte++)
        data[7] = (uint8_t)(data[7] + data[byte]);
}

static void test_boundaries_orders_and_signs(void)
{
    assert_finds(paint_mixed, 8, SIGNAL_PHYSICAL, "[16|12@1+][32|16@1-][7|12@0+]");
    assert_finds(paint_mixed, 8, SIGNAL_COUNTER, "[11|4@0+]");
    assert_finds(paint_mixed, 8, SIGNAL_STATE, "[48|1@0+]");
}

static void paint_multiplexed(uint8_t *data, int index)
{
    data[0] = (uint8_t)(index % 2);
    bit_field_set_value((BitField){16, 12, false, false}, data,
                        2000 + wave(index, 1900, index % 2 ? 3000 : 2300));
}

static void test_multiplexed(void)
{
    assert_finds(paint_multiplexed, 8, SIGNAL_PHYSICAL, "[m0:16|12@1+][m1:16|12@1+]");
}

static void paint_long(uint8_t *data, int index)
{
    bit_field_set_value((BitField){483, 12, true, false}, data, 2000 + wave(index, 1900, 3000));
}

static void test_can_fd(void)
{
    assert_finds(paint_long, 64, SIGNAL_PHYSICAL, "[483|12@0+]");
}

/* Each recording starts somewhere else, and moves slowly. */
static void paint_short_recordings(uint8_t *data, int index)
{
    int start = 256 + index / RECORDING_FRAMES * 1280 % 3584;
    bit_field_set_value((BitField){3, 12, true, false}, data, start + 30 * sin(index / 30.0));
}

static void test_field_across_recordings(void)
{
    assert_finds(paint_short_recordings, 2, SIGNAL_PHYSICAL, "[3|12@0+]");
}

static void paint_noise(uint8_t *data, int index)
{
    uint32_t hash = (uint32_t)index * 2654435761U;
    data[0] = (uint8_t)((hash ^ hash >> 15) * 2246822519U >> 24);
}

static void test_noise_is_not_physical(void)
{
    assert_finds(paint_noise, 1, SIGNAL_PHYSICAL, "");
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/discovery/boundaries", test_boundaries_orders_and_signs);
    g_test_add_func("/discovery/multiplexed", test_multiplexed);
    g_test_add_func("/discovery/can-fd", test_can_fd);
    g_test_add_func("/discovery/short-recordings", test_field_across_recordings);
    g_test_add_func("/discovery/noise", test_noise_is_not_physical);
    return g_test_run();
}
