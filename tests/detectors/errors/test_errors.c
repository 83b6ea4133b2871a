#include "tests/support/sketch.h"

static void add_error(Traffic *traffic, double seconds)
{
    const CanId bus_error = 0x88;
    sketch_send(traffic, seconds, bus_error, 0);
    sketch_find(traffic, bus_error, seconds - 1e-4)->flags = FRAME_ERROR;
}

static void test_bus_off(const void *vehicle)
{
    g_autoptr(Traffic) traffic =
        trial_attack(&(Attack){CLASS_SUSPENSION, METHOD_BUS_OFF, .id = CAR_ID_WHEELS});
    trial_free(sketch_assert_caught(vehicle, traffic, CLASS_SUSPENSION,
                                    "probable bus-off attack: 32 error frames"));
    trial_free(sketch_assert_caught(NULL, traffic, CLASS_SUSPENSION, "probable bus-off attack"));
}

static void test_loose_connector(const void *vehicle)
{
    g_autoptr(Traffic) traffic = trial_drive(30, 2);
    for (int i = 0; i < 40; i++)
        add_error(traffic, 5 + 0.5 * i);
    sketch_assert_noted(vehicle, traffic, "loose connector");
}

static void test_burst_that_silences_nothing(const void *vehicle)
{
    g_autoptr(Traffic) traffic = trial_drive(30, 2);
    for (int i = 0; i < 40; i++)
        add_error(traffic, 5 + 0.001 * i);
    sketch_silence(traffic, CAR_ID_WHEELS, 15, 20);
    sketch_assert_quiet(vehicle, traffic);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_autoptr(Vehicle) vehicle = trial_train("errors", 20);
    g_test_add_data_func("/errors/bus-off", vehicle, test_bus_off);
    g_test_add_data_func("/errors/loose-connector", vehicle, test_loose_connector);
    g_test_add_data_func("/errors/burst-that-silences-nothing", vehicle,
                         test_burst_that_silences_nothing);
    return g_test_run();
}
