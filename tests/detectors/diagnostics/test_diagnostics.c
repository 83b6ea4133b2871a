#include "tests/support/sketch.h"

static void test_abuses(const void *vehicle)
{
    static const struct {
        Method method;
        const char *words;
    } CASES[] = {
        {METHOD_RESET, "asked ECU 0x7E0 for a reset (service 0x11); the ECU accepted"},
        {METHOD_SILENCE, "to stop sending (service 0x28); the ECU accepted"},
        {METHOD_IMPERSONATE, "is sent again while that order stands"},
        {METHOD_OUTPUT, "input/output control"},
        {METHOD_KEYS, "3 in a row; the ECU refused, with code 0x35"},
        {METHOD_SWEEP, "searches for ECUs"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++) {
        g_autoptr(Traffic) traffic =
            trial_attack(&(Attack){CLASS_DIAGNOSTIC, .method = CASES[i].method});
        g_autoptr(Trial) trial =
            sketch_assert_caught(vehicle, traffic, CLASS_DIAGNOSTIC, CASES[i].words);
        g_assert_cmpfloat(trial->precision, ==, 1);
        g_assert_cmpfloat(trial->recall, >=, 0.5);
    }
}

static void test_scan_tool_is_a_note(const void *vehicle)
{
    g_autoptr(GArray) frames = car_simulate_with_tester(30, 2, 0);
    g_autoptr(Traffic) traffic = traffic_new(frames);
    sketch_send(traffic, 20.1, 0x7DF, 0x0104000000000000);
    sketch_assert_noted(vehicle, traffic, "as scan tools do");
    sketch_assert_noted(NULL, traffic, "fault codes to be cleared");
}

static void test_needs_no_profile_or_learning(void)
{
    g_autoptr(Traffic) traffic = trial_attack_truck(&(Attack){CLASS_DIAGNOSTIC, .start_s = 1});
    trial_free(sketch_assert_caught(NULL, traffic, CLASS_DIAGNOSTIC, "asked ECU 0x03 for a reset"));
}

static void test_long_request_that_is_refused(const void *vehicle)
{
    g_autoptr(Traffic) traffic = trial_drive(10, 2);
    sketch_forge(traffic, 5.00, 0x7E1, 0x100A2EF190414243);
    sketch_send(traffic, 5.01, 0x7E9, 0x3000000000000000);
    sketch_forge(traffic, 5.02, 0x7E1, 0x2144454647000000);
    sketch_send(traffic, 5.03, 0x7E9, 0x037F2E7800000000);
    sketch_send(traffic, 6.50, 0x7E9, 0x037F2E3300000000);
    g_autoptr(Trial) trial =
        sketch_assert_caught(vehicle, traffic, CLASS_DIAGNOSTIC, "0x33: security access denied");
    g_assert_cmpfloat(trial->recall, ==, 1);
}

static void test_makers_own_ids_need_a_reply(const void *vehicle)
{
    g_autoptr(Traffic) traffic = trial_drive(10, 2);
    sketch_forge(traffic, 5, 0x241, 0x0211010000000000);
    sketch_assert_quiet(vehicle, traffic);
    sketch_send(traffic, 5.01, 0x641, 0x0251010000000000);
    trial_free(sketch_assert_caught(vehicle, traffic, CLASS_DIAGNOSTIC, "a reset"));
}

static void test_search_for_services(const void *vehicle)
{
    g_autoptr(Traffic) traffic = trial_drive(10, 2);
    for (uint64_t i = 0; i < 16; i++)
        sketch_forge(traffic, 5 + 0.05 * (double)i, 0x7E0, (0x01A0 + i) << 48);
    trial_free(sketch_assert_caught(vehicle, traffic, CLASS_DIAGNOSTIC, "for services"));
}

static void test_what_training_showed_is_allowed(void)
{
    g_autoptr(Traffic) traffic = trial_attack(&(Attack){CLASS_DIAGNOSTIC, .method = METHOD_OUTPUT});
    g_autoptr(Vehicle) vehicle = trial_train_on("diagnostics", traffic->frames);
    sketch_assert_quiet(vehicle, traffic);
    sketch_forge(traffic, 25, 0x7E0, 0x0211010000000000);
    trial_free(sketch_assert_caught(vehicle, traffic, CLASS_DIAGNOSTIC, "no reply was seen"));
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_autoptr(Vehicle) vehicle = trial_train("diagnostics,cadence,conformance,ecus", 30);
    g_test_add_data_func("/diagnostics/abuses", vehicle, test_abuses);
    g_test_add_data_func("/diagnostics/scan-tool-is-a-note", vehicle, test_scan_tool_is_a_note);
    g_test_add_func("/diagnostics/needs-no-profile-or-learning", test_needs_no_profile_or_learning);
    g_test_add_data_func("/diagnostics/long-request-that-is-refused", vehicle,
                         test_long_request_that_is_refused);
    g_test_add_data_func("/diagnostics/makers-own-ids-need-a-reply", vehicle,
                         test_makers_own_ids_need_a_reply);
    g_test_add_data_func("/diagnostics/search-for-services", vehicle, test_search_for_services);
    g_test_add_func("/diagnostics/what-training-showed-is-allowed",
                    test_what_training_showed_is_allowed);
    return g_test_run();
}
