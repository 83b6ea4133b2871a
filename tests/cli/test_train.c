/* canids train and canids show, as a user runs them. */
#include "tests/support/program.h"

#include <string.h>

static void make_captures(void)
{
    if (g_file_test("long.log", G_FILE_TEST_EXISTS))
        return;
    must_run("canids simulate -o long.log --seconds 32 --seed 1");
    must_run("canids simulate -o short.log --seconds 4 --seed 2");
    /* Another bus: the same traffic under extended IDs. */
    must_run("sed 's/ can0 / can0 18FEF/' short.log >other.log");
}

static void assert_refused(const char *arguments, const char *message)
{
    g_autoptr(Outcome) outcome = run("canids %s", arguments);
    g_assert_cmpint(outcome->status, ==, 2);
    g_assert_cmpstr(outcome->out, ==, "");
    assert_contains(outcome->err, message);
    g_assert_cmpstr(strchr(outcome->err, '\n'), ==, "\n");
}

static char *warnings_of(const char *capture)
{
    g_autoptr(Outcome) outcome = run("canids train -o car.json --set tcn.updates=50 %s", capture);
    g_assert_cmpint(outcome->status, ==, 0);
    return g_steal_pointer(&outcome->err);
}

static void test_benign_training(void)
{
    make_captures();
    g_autofree char *warnings = warnings_of("long.log");
    g_assert_null(strstr(warnings, "too short"));
    g_assert_null(strstr(warnings, "looks attacked"));
    assert_contains(warnings, "raised 0 incidents in all. Expect up to about ");
    assert_contains(warnings, "More driving would ");
    must_run("canids show --all car.json | grep -E '^  0x1A0 +[0-9]+ +[0-9] +20 ms'");
    must_run(
        "canids show --all car.json | grep -A 1 'Not guarded, since these IDs have no period' | "
        "grep 0x350");
    must_run("canids train -o again.json --set tcn.updates=50 long.log && cmp car.json again.json");
}

static void test_short_training(void)
{
    make_captures();
    must_run("head -n 20 short.log >tiny.log");
    g_autofree char *warnings = warnings_of("tiny.log");
    assert_contains(warnings, "too short");
    assert_contains(warnings, "tcn is off: ");
    g_autofree char *shown = output_of(0, "canids show --all car.json");
    assert_contains(shown, "tcn is off: ");

    must_run("head -n 1 short.log >one.log");
    g_free(warnings_of("one.log"));
}

static void test_attacked_training(void)
{
    make_captures();
    static const char *const attacks[] = {"flooding --start 3",
                                          "fuzzing --start 25",
                                          "flooding --start 15",
                                          "spoofing --start 10",
                                          "flooding --start 0 --seconds 32",
                                          "fuzzing --start 0 --seconds 32"};
    for (size_t i = 0; i < G_N_ELEMENTS(attacks); i++) {
        must_run("canids inject long.log -o bad.log --seconds 2 --attack %s", attacks[i]);
        g_autofree char *warnings = warnings_of("bad.log");
        assert_contains(warnings, "bad.log looks attacked");
    }
}

static void assert_buses(const char *captures, const char *names)
{
    g_autofree char *found = output_of(
        0, "canids train -o car.json --detectors survival %s | cut -d' ' -f3 | xargs", captures);
    g_assert_cmpstr(g_strchomp(found), ==, names);
}

static void test_buses_are_joined_by_ids(void)
{
    make_captures();
    must_run("sed s/can0/vcan7/ short.log >renamed.log");
    assert_buses("short.log renamed.log", "can0,");
    assert_buses("short.log other.log", "can0, can0,");

    must_run("sort short.log renamed.log >twins.log");
    assert_buses("twins.log", "can0, vcan7,");
    assert_buses("short.log twins.log", "can0, vcan7,");

    must_run("sed s/can0/vcan7/ other.log | sort - short.log >both.log");
    must_run("sort other.log renamed.log >swapped.log");
    assert_buses("both.log swapped.log", "can0, vcan7,");
    must_run(
        "canids show --all car.json | sed -n '/^Bus vcan7/,$p' | grep -c '^  0x1A0 ' | grep -x 0");
}

static void test_options(void)
{
    make_captures();
    g_autofree char *help = output_of(0, "canids train --help --all");
    assert_contains(help, "survival.test=");
    must_run("canids train -o car.json --detectors survival --set survival.test=logrank long.log");
    must_run("canids show --all car.json | grep -i 'log-rank test'");
    must_run("canids show --all car.json | grep 'cadence is off'");

    assert_refused("train long.log", "-o");
    assert_refused("train -o car.json", "too few arguments");
    assert_refused("train -o car.json --detectors oracle long.log", "\"oracle\"");
    assert_refused("train -o car.json --set survival.colour=1 long.log", "no such setting");
    assert_refused("show", "either a profile or --schema");
    assert_refused("show missing.json", "missing.json: No such file");
    must_run("canids show --schema | grep format_version");
}

static void test_failure_destroys_nothing(void)
{
    make_captures();
    write_file("old.json", "precious");
    write_file("errors.log", "(1.0) can0 20000004#0004000000000000\n");
    assert_refused("train -o old.json short.log missing.log", "missing.log: No such file");
    assert_refused("train -o old.json errors.log", "nothing to learn");
    g_free(output_of(2, "ulimit -f 4 && canids train -o old.json short.log"));
    must_run("grep -x precious old.json && test \"$(echo old.json*)\" = old.json");

    must_run("cp short.log copy.log && ln -s copy.log link.log");
    assert_refused("train -o ./copy.log link.log", "is one of the captures");
    /* As when the shell expands "-o *.log". */
    assert_refused("train -o copy.log short.log", "copy.log: is a capture");
    must_run("cmp short.log copy.log");
}

static void test_copy_is_left_out(void)
{
    must_run("mkdir copies && canids simulate -o copies/licensed.log --seconds 12 && gzip -k "
             "copies/licensed.log && echo Notes > copies/README_2.txt");
    g_autoptr(Outcome) outcome = run("canids train -o copies.json --detectors cadence copies");
    assert_contains(outcome->out, "IDs in 12 s");
    assert_contains(outcome->err, "licensed.log.gz: it has the same frames as another capture");
}

static void test_widening_ignores_settings(void)
{
    must_run("canids simulate -o gone.log --seconds 12 && canids simulate -o more.log --seconds 12 "
             "--seed 2");
    must_run("canids train -o plain.json --detectors conformance gone.log && rm gone.log && cp "
             "plain.json set.json");
    must_run("canids train --add -o plain.json more.log && canids train --add -o set.json --set "
             "conformance.steps=100 more.log && cmp plain.json set.json");
}

static void test_table_is_not_overwritten(void)
{
    write_file("table.csv", "1.0,0102,123\n1.1,0103,123\n");
    g_autoptr(Outcome) outcome =
        run("cp table.csv other.csv && canids train --columns time,data,id -o other.csv table.csv");
    assert_contains(outcome->err, "other.csv: is a capture");
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/train/benign", test_benign_training);
    g_test_add_func("/train/short", test_short_training);
    g_test_add_func("/train/attacked", test_attacked_training);
    g_test_add_func("/train/buses-are-joined-by-ids", test_buses_are_joined_by_ids);
    g_test_add_func("/train/options", test_options);
    g_test_add_func("/train/failure-destroys-nothing", test_failure_destroys_nothing);
    g_test_add_func("/train/copy-is-left-out", test_copy_is_left_out);
    g_test_add_func("/train/widening-ignores-settings", test_widening_ignores_settings);
    g_test_add_func("/train/table-is-not-overwritten", test_table_is_not_overwritten);
    return run_tests_in_scratch_folder();
}
