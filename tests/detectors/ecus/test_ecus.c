#include "tests/support/sketch.h"

static const CanId BRAKES[] = {CAR_ID_BRAKE, CAR_ID_WHEELS, CAR_ID_MOTION, CAR_ID_SPEED};

static void silence_brakes(Traffic *traffic, double from, double until)
{
    for (size_t i = 0; i < G_N_ELEMENTS(BRAKES); i++)
        sketch_silence(traffic, BRAKES[i], from, until);
}

static int ecu_of(const Vehicle *vehicle, CanId id)
{
    const IdTable *id_table = &((const BusModel *)vehicle->buses->pdata[0])->id_table;
    return id_table_at(id_table, id_table_find(id_table, id))->ecu;
}

static void test_grouped_by_clock(const void *vehicle)
{
    g_assert_cmpint(ecu_of(vehicle, CAR_ID_BRAKE), !=, 0);
    g_assert_cmpint(ecu_of(vehicle, CAR_ID_BRAKE), ==, ecu_of(vehicle, CAR_ID_WHEELS));
    g_assert_cmpint(ecu_of(vehicle, CAR_ID_BRAKE), !=, ecu_of(vehicle, CAR_ID_ENGINE));
    g_assert_cmpint(ecu_of(vehicle, CAR_ID_INDICATOR), ==, 0);
}

static void test_one_ecu_silent(const void *vehicle)
{
    g_autoptr(Traffic) traffic = trial_drive(30, 2);
    silence_brakes(traffic, 12, 17);
    trial_free(sketch_assert_caught(vehicle, traffic, CLASS_SUSPENSION, "(0x0F1 0x120"));
}

static void test_restart_is_benign(const void *vehicle)
{
    g_autoptr(Traffic) traffic = trial_drive(30, 2);
    silence_brakes(traffic, 12, 12.4);
    sketch_assert_quiet(vehicle, traffic);
}

static void test_vehicle_going_to_sleep(const void *vehicle)
{
    g_autoptr(Traffic) traffic = trial_drive(30, 2);
    silence_brakes(traffic, 12, 30);
    sketch_silence(traffic, CAR_ID_STEERING, 13, 30);
    sketch_silence(traffic, CAR_ID_ASSIST, 13, 30);
    sketch_silence(traffic, CAR_ID_GEARBOX, 13.5, 30);
    sketch_assert_quiet(vehicle, traffic);
}

static void switch_brakes_off(Traffic *traffic, double from, double until)
{
    silence_brakes(traffic, from, until);
    for (guint i = 0; i < traffic->frames->len; i++) {
        CanFrame *frame = traffic_frame(traffic, i);
        double seconds = sketch_seconds(frame->time_us);
        frame->data[0] |= frame->id == CAR_ID_DOORS && seconds >= from && seconds < until;
    }
}

static void test_switched_off_as_in_training(void)
{
    g_autoptr(Traffic) training = trial_drive(60, 1);
    switch_brakes_off(training, 10, 14);
    switch_brakes_off(training, 40, 44);
    g_autoptr(Vehicle) vehicle = trial_train_on("ecus", training->frames);

    g_autoptr(Traffic) traffic = trial_drive(40, 2);
    switch_brakes_off(traffic, 10, 18);
    sketch_assert_quiet(vehicle, traffic);
    g_assert_true(sketch_reaches(vehicle, traffic, FAMILY_PRESENCE, "ecus.habit", 1));

    g_autoptr(Traffic) unswitched = trial_drive(40, 2);
    silence_brakes(unswitched, 30, 36);
    g_assert_true(sketch_reaches(vehicle, unswitched, FAMILY_PRESENCE, "ecus.silence.level", 2));
    g_assert_false(sketch_reaches(vehicle, unswitched, FAMILY_PRESENCE, "ecus.habit", 1));
}

static void test_truck_names_the_address(void)
{
    g_autoptr(Vehicle) vehicle = trial_train_truck("ecus,cadence");
    g_autoptr(Traffic) traffic =
        trial_attack_truck(&(Attack){CLASS_SUSPENSION, METHOD_ECU, .id = TRUCK_ID_EBC1});
    trial_free(sketch_assert_caught(vehicle, traffic, CLASS_SUSPENSION, "ECU 0x0B"));
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_autoptr(Vehicle) vehicle = trial_train("ecus,cadence,conformance", 30);
    g_test_add_data_func("/ecus/grouped-by-clock", vehicle, test_grouped_by_clock);
    g_test_add_data_func("/ecus/one-ecu-silent", vehicle, test_one_ecu_silent);
    g_test_add_data_func("/ecus/restart-is-benign", vehicle, test_restart_is_benign);
    g_test_add_data_func("/ecus/vehicle-going-to-sleep", vehicle, test_vehicle_going_to_sleep);
    g_test_add_func("/ecus/switched-off-as-in-training", test_switched_off_as_in_training);
    g_test_add_func("/ecus/truck-names-the-address", test_truck_names_the_address);
    return g_test_run();
}
