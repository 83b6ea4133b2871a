#include "tests/support/sketch.h"

#include <string.h>

enum {
    SECONDS = 60,
    SWITCH_ID = 0x430,
    LAMP_ID = 0x431,
    DISPLAY_ID = 0x432,
};

/* A switch is on and off for uneven times. Two other IDs repeat it, one of them inverted and a
 * frame late. The lamp's bit is wrong between the two times. */
static Traffic *drive(uint32_t seed, double from, double until)
{
    Traffic *traffic = trial_drive(SECONDS, seed);
    g_autoptr(GRand) random = g_rand_new_with_seed(seed);
    bool is_on = false;
    for (int step = 0, left = 0; step < 10 * SECONDS; step++) {
        double seconds = step / 10.0;
        sketch_send(traffic, seconds + 0.02, DISPLAY_ID, is_on ? 0 : 0x400);
        if (left-- == 0) {
            left = g_rand_int_range(random, 12, 45);
            is_on = !is_on;
        }
        sketch_send(traffic, seconds, SWITCH_ID, is_on);
        bool is_forged = seconds >= from && seconds < until;
        (is_forged ? sketch_forge : sketch_send)(traffic, seconds + 0.01, LAMP_ID,
                                                 is_on != is_forged ? 0x80 : 0);
    }
    return traffic;
}

static void test_quiet(const void *vehicle)
{
    g_autoptr(Traffic) traffic = drive(2, 0, 0);
    sketch_assert_quiet(vehicle, traffic);
}

static void test_forged_bit(const void *vehicle)
{
    g_autoptr(Traffic) traffic = drive(2, 20, 30);
    g_autoptr(Trial) trial =
        sketch_assert_caught(vehicle, traffic, CLASS_MASQUERADE, "0x431[63|1@1+] has been");
    /* The first three of the ten seconds are what convinces. */
    g_assert_cmpfloat(trial->recall, >, 0.65);
    g_assert_cmpfloat(trial->precision, >, 0.95);
}

static void test_brief_lag(const void *vehicle)
{
    g_autoptr(Traffic) traffic = drive(2, 20, 20.4);
    sketch_assert_quiet(vehicle, traffic);
}

static void test_off_with_no_flags(void)
{
    g_autoptr(Vehicle) vehicle = trial_train("flags", 10);
    const BusModel *bus = vehicle->buses->pdata[0];
    g_assert_nonnull(strstr(bus->why_off[detector_find("flags")], "no bit changed"));
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_autoptr(Traffic) training = drive(1, 0, 0);
    g_autoptr(Vehicle) vehicle = trial_train_on("flags", training->frames);
    g_test_add_data_func("/flags/quiet", vehicle, test_quiet);
    g_test_add_data_func("/flags/forged-bit", vehicle, test_forged_bit);
    g_test_add_data_func("/flags/brief-lag", vehicle, test_brief_lag);
    g_test_add_func("/flags/off", test_off_with_no_flags);
    return g_test_run();
}
