#include "can/checksum.h"
#include "simulation/car.h"
#include "simulation/wire.h"

#include <math.h>

static GArray *frames_of(const GArray *frames, CanId id)
{
    GArray *chosen = frames_new();
    for (guint i = 0; i < frames->len; i++)
        if (g_array_index(frames, CanFrame, i).id == id)
            g_array_append_val(chosen, g_array_index(frames, CanFrame, i));
    return chosen;
}

static double reading(const CanFrame *frame, CarSignalName name)
{
    const Sensor *signal = &CAR_SIGNALS[name];
    return bit_field_value(signal->field, frame->data) * signal->scale + signal->offset;
}

static double range_of(const GArray *drive, CarSignalName name)
{
    g_autoptr(GArray) frames = frames_of(drive, CAR_SIGNALS[name].id);
    double lowest = INFINITY;
    double highest = -INFINITY;
    for (guint i = 0; i < frames->len; i++) {
        lowest = fmin(lowest, reading(&g_array_index(frames, CanFrame, i), name));
        highest = fmax(highest, reading(&g_array_index(frames, CanFrame, i), name));
    }
    return highest - lowest;
}

static void test_any_minute_is_varied(void)
{
    for (uint32_t seed = 1; seed <= 5; seed++) {
        g_autoptr(GArray) drive = car_simulate(60, seed, 0);
        g_assert_cmpfloat(range_of(drive, CAR_SPEED), >, 50);
        g_assert_cmpfloat(range_of(drive, CAR_ENGINE_SPEED), >, 1500);
        g_assert_cmpfloat(range_of(drive, CAR_GEAR), >=, 2);
        g_assert_cmpfloat(range_of(drive, CAR_STEERING_ANGLE), >, 30);
    }
}

static void test_sensors_agree(void)
{
    g_autoptr(GArray) drive = car_simulate(30, 1, 0);
    double wheels_kmh = NAN;
    int compared = 0;
    for (guint i = 0; i < drive->len; i++) {
        const CanFrame *frame = &g_array_index(drive, CanFrame, i);
        if (frame->id == CAR_ID_WHEELS)
            wheels_kmh =
                (reading(frame, CAR_WHEEL_REAR_LEFT) + reading(frame, CAR_WHEEL_REAR_RIGHT)) / 2;
        if (frame->id == CAR_ID_SPEED && !isnan(wheels_kmh)) {
            g_assert_cmpfloat_with_epsilon(reading(frame, CAR_SPEED), wheels_kmh, 0.5);
            compared++;
        }
    }
    g_assert_cmpint(compared, >, 1400);
}

static void test_busy_wire(void)
{
    g_autoptr(GArray) drive = car_simulate(5, 1, CAR_MAX_EXTRA_IDS);
    g_autoptr(GHashTable) ids = g_hash_table_new(NULL, NULL);
    for (guint i = 1; i < drive->len; i++) {
        const CanFrame *frame = &g_array_index(drive, CanFrame, i);
        g_assert_cmpuint(frame->number, ==, i + 1);
        g_assert_cmpint(frame->time_us - frame[-1].time_us, >=, 2 * (47 + 8 * frame->length));
        g_hash_table_add(ids, GUINT_TO_POINTER(frame->id));
    }
    g_assert_cmpuint(g_hash_table_size(ids), ==, CAR_ID_COUNT + CAR_MAX_EXTRA_IDS);

    g_autoptr(GArray) engine = frames_of(drive, CAR_ID_ENGINE);
    for (guint i = 1; i < engine->len; i++) {
        const CanFrame *frame = &g_array_index(engine, CanFrame, i);
        g_assert_cmpfloat_with_epsilon((double)(frame->time_us - frame[-1].time_us), 10000, 1000);
        g_assert_cmpuint(frame->data[6], ==, (frame[-1].data[6] + 1U) % 16);
    }
}

static void test_arbitration(void)
{
    const CanFrame ready[] = {
        {.id = 0x300}, {.time_us = 10, .id = 0x200}, {.time_us = 20, .id = 0x100}};
    g_autoptr(GArray) frames = frames_new();
    g_array_append_vals(frames, ready, G_N_ELEMENTS(ready));
    wire_arbitrate(frames, DEFAULT_BITS_PER_SECOND);
    g_assert_cmphex(g_array_index(frames, CanFrame, 0).id, ==, 0x300);
    g_assert_cmphex(g_array_index(frames, CanFrame, 1).id, ==, 0x100);
    g_assert_cmphex(g_array_index(frames, CanFrame, 2).id, ==, 0x200);
}

static void test_checksums_are_found(void)
{
    static const struct {
        CanId id;
        int kind, polynomial, byte;
    } CASES[] = {
        {CAR_ID_STEERING, CHECKSUM_CRC, 0x1D, 5}, {CAR_ID_MOTION, CHECKSUM_CRC, 0x2F, 7},
        {CAR_ID_ENGINE, CHECKSUM_SUM, 0, 7},      {CAR_ID_SPEED, CHECKSUM_XOR, 0, 7},
        {CAR_ID_WHEELS, CHECKSUM_NONE, 0, 0},     {CAR_ID_DOORS, CHECKSUM_NONE, 0, 0},
    };
    g_autoptr(GArray) drive = car_simulate(20, 1, 0);
    for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++) {
        g_autoptr(GPtrArray) frames = g_ptr_array_new();
        for (guint j = 0; j < drive->len; j++)
            if (g_array_index(drive, CanFrame, j).id == CASES[i].id)
                g_ptr_array_add(frames, &g_array_index(drive, CanFrame, j));
        Checksum found = checksum_find(frames, ((CanFrame *)frames->pdata[0])->length, 8);
        g_assert_cmpint(found.kind, ==, CASES[i].kind);
        g_assert_cmphex((guint)found.polynomial, ==, (guint)CASES[i].polynomial);
        g_assert_cmpint(found.field.start, ==, 8 * CASES[i].byte);
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/car/any-minute-is-varied", test_any_minute_is_varied);
    g_test_add_func("/car/sensors-agree", test_sensors_agree);
    g_test_add_func("/car/busy-wire", test_busy_wire);
    g_test_add_func("/car/arbitration", test_arbitration);
    g_test_add_func("/car/checksums-are-found", test_checksums_are_found);
    return g_test_run();
}
