/* canids train --dbc, as a user runs it. */
#include "can/dbc/dbc.h"
#include "simulation/car.h"
#include "tests/support/program.h"

#include <string.h>

#define CAR_DBC SOURCE_FOLDER "/tests/data/car.dbc"

static Outcome *train(const char *dbc)
{
    must_run("test -e car.log || canids simulate -o car.log --seconds 32 --seed 1");
    return run("canids train -o car.json --detectors cadence --dbc '%s' car.log", dbc);
}

static char *show_with(const char *dbc_text)
{
    write_file("part.dbc", dbc_text);
    g_autoptr(Outcome) outcome = train("part.dbc");
    g_assert_cmpint(outcome->status, ==, 0);
    return output_of(0, "canids show --all car.json");
}

static bool is_described(const Dbc *dbc, const Sensor *real)
{
    const GPtrArray *signals = dbc_find(dbc, real->id)->signals;
    for (guint i = 0; i < signals->len; i++) {
        const DbcSignal *signal = signals->pdata[i];
        if (signal->field.start == real->field.start)
            return signal->field.length == real->field.length &&
                   signal->field.big_endian == real->field.big_endian &&
                   signal->field.is_signed == real->field.is_signed &&
                   signal->scale == real->scale && signal->offset == real->offset;
    }
    return false;
}

static void test_file_matches_car(void)
{
    g_autoptr(Dbc) dbc = dbc_load(CAR_DBC, NULL);
    for (int i = 0; i < CAR_SIGNAL_COUNT; i++)
        g_assert_true(is_described(dbc, &CAR_SIGNALS[i]));
}

static void test_names_reach_profile(void)
{
    g_autoptr(Outcome) outcome = train(CAR_DBC);
    assert_contains(outcome->out, "car.dbc: bus can0, covers 20 of 20 IDs");
    must_run(
        "canids show --all car.json | grep -E 'WheelFrontLeft in 0x120, .* to [0-9.]{2,4} km/h'");
    g_autofree char *shown = output_of(0, "canids show --all car.json");
    assert_contains(shown, "EngineSpeed in 0x0C9");
    assert_contains(shown, " m/s²");
    g_assert_null(strstr(shown, "Counter in"));
    g_assert_null(strstr(shown, "Checksum in"));
    g_assert_null(strstr(shown, "0x120["));
}

static void test_discovery_fills_gaps(void)
{
    g_autofree char *shown = show_with("BO_ 288 Wheels: 8 Car\n"
                                       " SG_ Left : 7|16@0+ (0.01,0) [0|0] \"km/h\" Car\n"
                                       " SG_ LowBits : 40|4@1+ (1,0) [0|0] \"\" Car\n"
                                       " SG_ Outside : 64|8@1+ (1,0) [0|0] \"\" Car\n"
                                       " SG_ Absurd : 23|16@0+ (1e99,0) [0|0] \"\" Car\n");
    assert_contains(shown, "Left in 0x120");
    must_run("test $(canids show --all car.json | grep -c '^    0x120.*, from') -ge 3");
    assert_contains(shown, "0x0C9[");
    g_assert_null(strstr(shown, "LowBits"));
    g_assert_null(strstr(shown, "Outside"));
    g_assert_null(strstr(shown, "Absurd"));
}

/* The rolling counter stands in for a multiplexer. */
static void test_multiplexing(void)
{
    g_autofree char *shown = show_with("BO_ 201 Engine: 8 Car\n"
                                       " SG_ Page M : 48|2@1+ (1,0) [0|0] \"\" Car\n"
                                       " SG_ Speed m0 : 0|16@1+ (1,0) [0|0] \"\" Car\n"
                                       " SG_ Unsent m9 : 0|16@1+ (1,0) [0|0] \"\" Car\n"
                                       "SG_MUL_VAL_ 201 Speed Page 8-9, 3-3;\n");
    assert_contains(shown, "Speed in 0x0C9");
    g_assert_null(strstr(shown, "Unsent"));
    must_run("grep -E '\"selection\" ?: 3' car.json");
}

static void test_long_unit_is_cut_between_characters(void)
{
    g_autofree char *shown =
        show_with("BO_ 288 Wheels: 8 Car\n SG_ Left : 7|16@0+ (1,0) [0|0] \"x€€€€€€€€\" Car\n");
    assert_contains(shown, " x€€€€€€€\n");
}

static void test_wrong_files(void)
{
    write_file("other.dbc", "BO_ 1 Other: 8 Ecu\n");
    g_autoptr(Outcome) other = train("other.dbc");
    g_assert_cmpint(other->status, ==, 0);
    assert_contains(other->err, "other.dbc: bus can0, covers 0 of 20 IDs");

    write_file("bad.dbc", "\nBO_ x");
    g_autoptr(Outcome) bad = train("bad.dbc");
    g_assert_cmpint(bad->status, ==, 2);
    assert_contains(bad->err, "bad.dbc: line 2: expected a message's ID, not 'x'");

    g_autoptr(Outcome) slip = run("canids train -o other.dbc --dbc other.dbc car.log");
    g_assert_cmpint(slip->status, ==, 2);
    assert_contains(slip->err, "is a DBC");
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/train-dbc/file-matches-car", test_file_matches_car);
    g_test_add_func("/train-dbc/names-reach-profile", test_names_reach_profile);
    g_test_add_func("/train-dbc/discovery-fills-gaps", test_discovery_fills_gaps);
    g_test_add_func("/train-dbc/multiplexing", test_multiplexing);
    g_test_add_func("/train-dbc/long-unit", test_long_unit_is_cut_between_characters);
    g_test_add_func("/train-dbc/wrong-files", test_wrong_files);
    return run_tests_in_scratch_folder();
}
