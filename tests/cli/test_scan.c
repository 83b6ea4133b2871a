/* canids scan, as a user runs it. */
#include "tests/support/program.h"

#include <json-glib/json-glib.h>
#include <string.h>

#define SCAN "canids scan -p car.json "

static void make_captures(void)
{
    if (g_file_test("car.json", G_FILE_TEST_EXISTS))
        return;
    must_run("canids simulate -o benign.log --seconds 40 --seed 1");
    must_run("canids train -o car.json --set tcn.updates=50 benign.log");
    must_run("canids simulate -o drive.log --seconds 8 --seed 2");
    must_run("canids inject drive.log -o flood.log --attack flooding --start 4 --seconds 1");
}

static void test_text(void)
{
    make_captures();
    g_autofree char *text = output_of(1, SCAN "drive.log flood.log");
    g_assert_true(g_str_has_prefix(text, "drive.log: no incidents\n"));
    assert_contains(text, "frames judged, by the vehicle profile car.json");
    assert_contains(text, "flood.log: 1 incident\n    4.");
    assert_contains(text, "incident 1: flooding on can0");

    g_autofree char *partial = output_of(0, SCAN "--detectors survival drive.log");
    assert_contains(partial, "without residual, ngram, ");
    assert_contains(partial, "j1939: not chosen");
}

static void test_unchecked_is_not_called_clean(void)
{
    make_captures();
    g_autofree char *text = output_of(0, "canids scan drive.log");
    assert_contains(text, "no incidents, but nothing was checked");
    assert_contains(text, "no vehicle profile");
    g_autoptr(Outcome) outcome = run("canids scan --format json drive.log");
    g_assert_cmpstr(outcome->out, ==, "");
    assert_contains(outcome->err, "canids: note: drive.log: frame 1, bus can0: no vehicle profile");
    assert_contains(outcome->err, "bus can0 was not checked");

    g_autofree char *sooner = output_of(1, "canids scan --learn 3 flood.log");
    assert_contains(sooner, "flooding");
}

static void test_json(void)
{
    make_captures();
    must_run("cp flood.log 'a \"b\".log'");
    g_autofree char *line = output_of(1, SCAN "--format json 'a \"b\".log'");
    g_assert_cmpstr(strchr(line, '\n'), ==, "\n");
    g_autoptr(JsonNode) root = json_from_string(line, NULL);
    JsonObject *incident = json_node_get_object(root);
    g_assert_cmpstr(json_object_get_string_member(incident, "capture"), ==, "a \"b\".log");
    g_assert_cmpstr(json_object_get_string_member(incident, "class"), ==, "flooding");
    g_assert_cmpstr(json_object_get_string_member(incident, "bus"), ==, "can0");
    g_assert_cmpint(json_object_get_int_member(incident, "incident"), ==, 1);
    double start = json_object_get_double_member(incident, "start");
    g_assert_cmpfloat_with_epsilon(json_object_get_double_member(incident, "end") - start, 1, 0.5);
    g_assert_cmpint(json_object_get_int_member(incident, "first_frame"), <,
                    json_object_get_int_member(incident, "last_frame"));
    g_assert_cmpuint(json_array_get_length(json_object_get_array_member(incident, "ids")), >, 0);
    g_assert_cmpuint(json_array_get_length(json_object_get_array_member(incident, "detectors")), >,
                     0);
    g_assert_cmpstr(json_object_get_string_member(incident, "reason"), !=, "");
}

static void test_frames_are_spelled_exactly(void)
{
    write_file("odd.log", "(0.000007) can0 005#11\n"
                          "(1700000000.100000) a,\"b 18FEF100#R\n");
    g_autofree char *table = output_of(0, "canids scan --format frames odd.log");
    g_assert_cmpstr(table, ==,
                    "frame,time,bus,id,alert,forged,class,incident,score,reason\n"
                    "1,0.000007,can0,0x005,0,0,,0,0.00,\n"
                    "2,1700000000.100000,\"a,\"\"b\",0x18FEF100,0,0,,0,0.00,\n");
    g_autofree char *batch = output_of(0, "canids scan --format frames odd.log odd.log");
    assert_contains(batch, ",reason,capture\n1,0.000007,can0,0x005,0,0,,0,0.00,,odd.log\n");
}

static void test_frames_carry_verdicts(void)
{
    make_captures();
    g_free(output_of(1, SCAN "--format frames flood.log >flood.csv"));
    must_run("test $(wc -l <flood.csv) = $(($(wc -l <flood.log) + 1))");
    must_run("grep -E ',0x000,1,1,flooding,1,[0-9]+\\.[0-9]{2},.*ID 0x000' flood.csv");
}

static void test_errors(void)
{
    make_captures();
    static const struct {
        const char *arguments, *message;
    } cases[] = {
        {"", "too few arguments"},
        {"missing.log", "missing.log: No such file"},
        {"car.json", "car.json: "},
        {"-p missing.json drive.log", "missing.json: No such file"},
        {"-p drive.log drive.log", "drive.log: not a canids profile"},
        {"--format xml drive.log", "text, json, frames"},
        {"--detectors oracle drive.log", "\"oracle\""},
        {"--false-alarms 0 drive.log", "--false-alarms must be"},
        {"--sensitivity nan drive.log", "--sensitivity must be"},
        {"--learn 0 drive.log", "--learn must be"},
        {"-p car.json --format frames drive.log >/dev/full", "standard output: No space"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autoptr(Outcome) outcome = run("canids scan %s", cases[i].arguments);
        g_assert_cmpint(outcome->status, ==, 2);
        g_assert_cmpstr(outcome->out, ==, "");
        assert_contains(outcome->err, cases[i].message);
        g_assert_cmpstr(strchr(outcome->err, '\n'), ==, "\n");
    }
    g_autofree char *rest = output_of(2, SCAN "missing.log flood.log");
    assert_contains(rest, "flood.log: 1 incident");
}

static void test_own_files_are_known(void)
{
    must_run("canids simulate -o own.log --seconds 3 && canids scan --format frames own.log > "
             "own.csv && "
             "canids train -o own.json --detectors cadence own.log && cp own.json kept.json && "
             "echo VERSION > own.dbc");
    static const char *const CASES[][2] = {
        {"scan own.csv", "holds the verdicts of a scan"},
        {"report -o own.json own.log", "is a vehicle profile"},
        {"scan --summary own.json own.log", "is a vehicle profile"},
        {"train -o own.dbc own.log", "is a DBC"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++) {
        g_autoptr(Outcome) outcome = run("canids %s", CASES[i][0]);
        g_assert_cmpint(outcome->status, ==, 2);
        assert_contains(outcome->err, CASES[i][1]);
    }
    must_run("cmp own.json kept.json && grep VERSION own.dbc");
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/scan/text", test_text);
    g_test_add_func("/scan/unchecked-is-not-called-clean", test_unchecked_is_not_called_clean);
    g_test_add_func("/scan/json", test_json);
    g_test_add_func("/scan/frames-are-spelled-exactly", test_frames_are_spelled_exactly);
    g_test_add_func("/scan/frames-carry-verdicts", test_frames_carry_verdicts);
    g_test_add_func("/scan/errors", test_errors);
    g_test_add_func("/scan/own-files-are-known", test_own_files_are_known);
    return run_tests_in_scratch_folder();
}
