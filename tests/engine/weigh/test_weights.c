/* The file of weights: the one that ships fits this engine, and a damaged one is refused by name.
 */
#include "engine/weigh/weights.h"
#include "tests/support/program.h"

#include <math.h>
#include <string.h>

#define SHIPPED SOURCE_FOLDER "/models/weights.ini"

/* Its only tree is a leaf, of -2. */
static const char SMALLEST[] = "[canids weights]\nformat=1\n"
                               "[live]\nlevel=3\nlevel_slope=1\n"
                               "[live timing]\ninputs=cadence.extra.second\nnodes=AAAAwAD4/wA=\n"
                               "[final]\nlevel=4\nlevel_slope=2\n";

static void test_built_in(void)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(Weights) weights = weights_built_in(&error);
    g_assert_no_error(error);
    g_autoptr(Weights) shipped = weights_load(SHIPPED, &error);
    g_assert_no_error(error);
    g_autoptr(Weights) none = weights_none();
    const float inputs[MAX_INPUTS] = {0};
    for (VerdictKind kind = 0; kind < VERDICT_KINDS; kind++) {
        g_assert_cmpfloat(weights_level(weights, kind, 0.1), >, weights_level(weights, kind, 1));
        for (Family family = 0; family < FITTED_FAMILIES; family++) {
            float odds = weights_odds(weights, kind, family, inputs);
            g_assert_cmpfloat(odds, >, weights_odds(none, kind, family, inputs));
            g_assert_cmpfloat(odds, ==, weights_odds(shipped, kind, family, inputs));
        }
    }
}

static void test_smallest(void)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(Weights) weights = weights_parse(SMALLEST, strlen(SMALLEST), &error);
    g_assert_no_error(error);
    const float inputs[MAX_INPUTS] = {0};
    g_assert_cmpfloat(weights_odds(weights, VERDICT_LIVE, FAMILY_TIMING, inputs), ==, -2);
    g_assert_cmpfloat(weights_odds(weights, VERDICT_FINAL, FAMILY_TIMING, inputs), <, -50);
    g_assert_cmpfloat(weights_level(weights, VERDICT_LIVE, 1), ==, 3);
    g_assert_cmpfloat_with_epsilon(weights_level(weights, VERDICT_FINAL, exp(-1)), 6, 1e-9);
}

static void test_damage_is_named(void)
{
    static const struct {
        const char *before, *after, *message;
    } CASES[] = {
        {SMALLEST, "", "not canids weights"},
        {SMALLEST, "{}", "not canids weights"},
        {"format=1", "format=2", "newer release"},
        {"level=3", "level=nan", "[live]: level must be a number"},
        {"level_slope=2", "level_slope=-1", "[final]: level_slope must be a number"},
        {"[final]", "[last]", "[final]: level must be"},
        {"nodes", "leaves", "[live timing]: needs the keys nodes and inputs"},
        {"cadence.extra", "oracle", "[live timing]: this release does not measure \"oracle.second"},
        {"AAAAwAD4/wA=", "AAAAwAD4AAI=", "[live timing]: node 0 is out of range"},
        {"AAAAwAD4/wA=", "AAAA", "[live timing]: its last tree is cut short"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++) {
        g_autoptr(GString) text = g_string_new(SMALLEST);
        g_assert_cmpuint(g_string_replace(text, CASES[i].before, CASES[i].after, 1), ==, 1);
        write_file("bad.ini", text->str);
        g_autoptr(GError) error = NULL;
        g_assert_null(weights_load("bad.ini", &error));
        g_assert_true(g_str_has_prefix(error->message, "bad.ini: "));
        assert_contains(error->message, CASES[i].message);
    }
}

static void test_live_weights_cannot_see_ahead(void)
{
    g_autoptr(Weights) none = weights_none();
    const InputList *list = weights_inputs(none, FAMILY_TIMING);
    g_autoptr(GString) text = g_string_new(SMALLEST);
    g_string_replace(text, "cadence.extra.second", list->all[list->live_count].name, 1);
    g_assert_null(weights_parse(text->str, text->len, NULL));
    g_string_replace(text, "[live timing]", "[final timing]", 1);
    g_autoptr(Weights) weights = weights_parse(text->str, text->len, NULL);
    g_assert_nonnull(weights);
}

static void test_command_line(void)
{
    g_autofree char *shipped = NULL;
    g_assert_true(g_file_get_contents(SHIPPED, &shipped, NULL, NULL));
    write_file("shipped.ini", shipped);
    write_file("deaf.ini", SMALLEST);
    must_run("canids simulate -o drive.log --seconds 30");
    must_run("canids train -o car.json --detectors cadence,conformance drive.log");
    must_run("canids inject drive.log -o flood.log --attack flooding --seconds 1");
    g_autofree char *usual = output_of(1, "canids scan -p car.json flood.log");
    g_autofree char *same = output_of(1, "canids scan -p car.json --weights shipped.ini flood.log");
    g_assert_cmpstr(same, ==, usual);
    must_run("canids scan -p car.json --weights deaf.ini flood.log");
    must_run("canids scan -p car.json --weights deaf.ini --live flood.log");

    const char *const commands[] = {"scan", "report -o out.html", "eval -p car.json",
                                    "train -o out.json"};
    for (size_t i = 0; i < G_N_ELEMENTS(commands); i++) {
        g_autoptr(Outcome) outcome = run("canids %s --weights car.json flood.log", commands[i]);
        g_assert_cmpint(outcome->status, ==, 2);
        assert_contains(outcome->err, "car.json: not canids weights");
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/weights/built-in", test_built_in);
    g_test_add_func("/weights/smallest", test_smallest);
    g_test_add_func("/weights/damage-is-named", test_damage_is_named);
    g_test_add_func("/weights/live-cannot-see-ahead", test_live_weights_cannot_see_ahead);
    g_test_add_func("/weights/command-line", test_command_line);
    return run_tests_in_scratch_folder();
}
