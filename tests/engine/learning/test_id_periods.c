#include "tests/support/sketch.h"

/* Late frames and early ones even out over a run of gaps, but only in the order they came. */
static void test_period_under_jitter(void)
{
    const CanId id = 0x481;
    g_autoptr(Traffic) traffic = trial_drive(10, 1);
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    for (int tick = 0; tick < 1000; tick++)
        sketch_send(traffic, tick * 0.01 + g_rand_double_range(random, 0, 0.005), id, 0);
    g_autoptr(Vehicle) vehicle = trial_train_on("cadence", traffic->frames);
    const IdTable *id_table = &((const BusModel *)vehicle->buses->pdata[0])->id_table;
    const KnownId *known = id_table_at(id_table, id_table_find(id_table, id));
    g_assert_cmpfloat_with_epsilon(known->period_us, 10000, 30);
    g_assert_cmpfloat_with_epsilon(known->long_gap_us, 14500, 500);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/id-periods/jitter", test_period_under_jitter);
    return g_test_run();
}
