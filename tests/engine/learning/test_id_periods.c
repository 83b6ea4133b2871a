#include "tests/support/sketch.h"

enum {
    ID = 0x481,
};

static KnownId learn(const Traffic *traffic)
{
    g_autoptr(Vehicle) vehicle = trial_train_on("cadence", traffic->frames);
    const IdTable *id_table = &((const BusModel *)vehicle->buses->pdata[0])->id_table;
    return *id_table_at(id_table, id_table_find(id_table, ID));
}

/* Late frames and early ones even out over a run of gaps, but only in the order they came. */
static void test_period_under_jitter(void)
{
    g_autoptr(Traffic) traffic = trial_drive(10, 1);
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    for (int tick = 0; tick < 1000; tick++)
        sketch_send(traffic, tick * 0.01 + g_rand_double_range(random, 0, 0.005), ID, 0);
    KnownId known = learn(traffic);
    g_assert_cmpfloat_with_epsilon(known.period_us, 10000, 30);
    g_assert_cmpfloat_with_epsilon(known.long_gap_us, 14500, 500);
}

static void test_period_with_most_frames_lost(void)
{
    g_autoptr(Traffic) traffic = trial_drive(30, 1);
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    for (int tick = 0; tick < 1500; tick++)
        if (g_rand_double(random) < 0.3)
            sketch_send(traffic, tick * 0.02 + g_rand_double_range(random, 0, 0.001), ID, 0);
    KnownId known = learn(traffic);
    g_assert_cmpfloat_with_epsilon(known.period_us, 20000, 100);
    g_assert_cmpfloat(known.jitter_us, <, 1000);
}

static void test_events_have_no_period(void)
{
    g_autoptr(Traffic) traffic = trial_drive(30, 1);
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    for (int tick = 0; tick < 30000; tick++)
        if (g_rand_double(random) < 0.015)
            sketch_send(traffic, tick * 0.001, ID, 0);
    g_assert_cmpfloat(learn(traffic).period_us, ==, 0);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/id-periods/jitter", test_period_under_jitter);
    g_test_add_func("/id-periods/lost-frames", test_period_with_most_frames_lost);
    g_test_add_func("/id-periods/events", test_events_have_no_period);
    return g_test_run();
}
