/* canids eval and train --tune, as a user runs them. */
#include "tests/support/program.h"

#include <json-glib/json-glib.h>
#include <string.h>

static void make_captures(void)
{
    if (g_file_test("car.json", G_FILE_TEST_EXISTS))
        return;
    must_run("canids simulate -o benign.log --seconds 30 && mkdir attacked");
    must_run("canids train -o car.json --detectors survival,cadence,conformance benign.log");
    must_run("canids simulate -o drive.log --seconds 6 --seed 2");
    must_run(
        "canids inject drive.log -o attacked/flood.log --attack flooding --start 3 --seconds 1");
    must_run(
        "canids inject drive.log -o attacked/spoof.log --attack spoofing --start 3 --seconds 1");
}

static JsonNode *evaluate(const char *arguments)
{
    g_autofree char *text = output_of(0, "canids eval --format json %s", arguments);
    return json_from_string(text, NULL);
}

static double figure(JsonNode *node, const char *path)
{
    g_auto(GStrv) keys = g_strsplit(path, ".", -1);
    for (char **key = keys; *key; key++)
        node = json_object_get_member(json_node_get_object(node), *key);
    return json_node_get_double(node);
}

/* A hundred frames of a new top-priority ID, 0.5 ms apart. Live, the first few go unmarked. */
static void test_worked_example(void)
{
    make_captures();
    must_run("canids inject drive.log -o brief.log --attack flooding --start 2.05 --seconds 0.05 "
             "--interval 0.5");
    g_autofree char *marked = output_of(
        0, "canids scan -p car.json --live --format frames brief.log | cut -d, -f6 | grep -c 1");
    double hits = g_ascii_strtod(marked, NULL);
    g_assert_cmpfloat(hits, >=, 50);
    g_assert_cmpfloat(hits, <, 100);

    g_autoptr(JsonNode) results = evaluate("-p car.json --live brief.log");
    g_assert_cmpfloat(figure(results, "all.frame_precision"), ==, 1);
    g_assert_cmpfloat_with_epsilon(figure(results, "all.frame_recall"), hits / 100, 1e-12);
    g_assert_cmpfloat_with_epsilon(figure(results, "all.attack_frame_f"), 2 * hits / (hits + 100),
                                   1e-12);
    g_assert_cmpfloat_with_epsilon(figure(results, "all.delay"), (100 - hits) * 0.0005, 0.0004);
    g_assert_cmpfloat(figure(results, "all.window_f"), ==, 1);
    g_assert_cmpfloat_with_epsilon(figure(results, "benign_seconds"), 6 - 0.25, 0.01);
}

static void label_first_frames(int count)
{
    g_autofree char *numbers = output_of(0, "grep -n -m %d ' 000#' cut.log | cut -d: -f1", count);
    g_auto(GStrv) each = g_strsplit(g_strchomp(numbers), "\n", -1);
    g_autofree char *list = g_strjoinv(",", each);
    g_autofree char *truth =
        g_strdup_printf("{\"attacks\": [{\"class\": \"flooding\", \"first_frame\": %s, "
                        "\"last_frame\": %s}], \"forged_frames\": [%s]}",
                        each[0], each[count - 1], list);
    write_file("cut.truth.json", truth);
}

/* A flood, labelled as if it had ended before the first live alert, and halfway. */
static void test_no_credit_after_the_attack(void)
{
    make_captures();
    must_run(
        "canids inject drive.log -o cut.log --attack flooding --start 2 --seconds 1 --interval 1");
    g_autoptr(JsonNode) whole = evaluate("-p car.json cut.log");
    g_assert_cmpfloat(figure(whole, "all.named"), ==, 1);
    g_assert_cmpfloat(figure(whole, "all.whole_frame_f"), >, 0.99);

    label_first_frames(1);
    g_autoptr(JsonNode) early = evaluate("-p car.json --live cut.log");
    g_assert_cmpfloat(figure(early, "all.detected"), ==, 0);
    g_assert_cmpfloat(figure(early, "all.named"), ==, 0);

    label_first_frames(500);
    g_autoptr(JsonNode) half = evaluate("-p car.json cut.log");
    g_assert_cmpfloat_with_epsilon(figure(half, "all.attack_frame_f"), 1000 / 1200.0, 0.01);
    g_assert_cmpfloat_with_epsilon(figure(half, "all.whole_frame_f"), 1000 / 1500.0, 0.01);
}

static void test_classes_and_detectors(void)
{
    make_captures();
    g_autoptr(JsonNode) results = evaluate("-p car.json attacked drive.log");
    g_assert_cmpfloat(figure(results, "all.attacks"), ==, 2);
    g_assert_cmpfloat(figure(results, "all.false_incidents"), ==, 0);
    g_assert_cmpfloat(figure(results, "confusion.spoofing.spoofing"), ==, 1);
    g_assert_cmpfloat(figure(results, "detectors.survival.classes.flooding.detected"), ==, 1);
    g_assert_cmpfloat(figure(results, "detectors.cadence.confusion.flooding.missed"), ==, 1);

    g_autoptr(Outcome) table = run("canids eval -p car.json attacked drive.log");
    assert_contains(table->out, "\nflooding            1     1.000");
    assert_contains(table->err, "drive.log has no labels, and is taken as benign");
}

static void test_unlabelled_attack_is_a_false_incident(void)
{
    make_captures();
    must_run("cp attacked/flood.log bare.log");
    g_autoptr(JsonNode) results = evaluate("-p car.json bare.log");
    g_assert_cmpfloat(figure(results, "classes.flooding.false_incidents"), ==, 1);
    g_assert_cmpfloat_with_epsilon(figure(results, "all.false_incidents_per_hour"), 600, 1);
    g_assert_cmpfloat(figure(results, "all.window_precision"), ==, 0);
}

static void test_labels_in_the_capture(void)
{
    write_file("own.csv",
               "1.000000,0316,2,05,21,R\n1.001000,0000,2,00,00,T\n1.002000,0000,2,00,00,T\n"
               "9.000000,0000,2,00,00,T\n");
    g_autoptr(JsonNode) results = evaluate("--class flooding own.csv");
    g_assert_cmpfloat(figure(results, "confusion.flooding.missed"), ==, 2);
}

static void test_bursts(void)
{
    make_captures();
    must_run("canids inject drive.log -o bursts.log --attack flooding --start 2 --seconds 2 "
             "--interval 1 --on 10 --off 490");
    g_autofree char *count = output_of(0, "grep -c ' 000#' bursts.log");
    g_assert_cmpstr(count, ==, "40\n");
    g_autoptr(JsonNode) results = evaluate("-p car.json bursts.log");
    g_assert_cmpfloat(figure(results, "all.detected"), ==, 1);
}

static void test_tuning(void)
{
    make_captures();
    must_run("canids train -o plain.json --detectors survival,residual benign.log");
    g_autofree char *chosen =
        output_of(0, "canids train -o tuned.json --detectors survival,residual --tune attacked "
                     "--set residual.long_memory=4 --set residual.medium_sigmas=4 benign.log");
    assert_contains(chosen, "tuned: survival.span_frames=");
    g_assert_null(strstr(chosen, "long_memory"));
    g_autoptr(JsonNode) plain = evaluate("--live -p plain.json attacked");
    g_autoptr(JsonNode) tuned = evaluate("--live -p tuned.json attacked");
    g_assert_cmpfloat(figure(tuned, "detectors.survival.all.window_f"), >, 0.5);
    g_assert_cmpfloat(figure(tuned, "detectors.survival.all.window_f"), >=,
                      figure(plain, "detectors.survival.all.window_f"));
    g_autoptr(JsonNode) final = evaluate("-p tuned.json attacked");
    g_assert_cmpfloat(figure(final, "detectors.residual.all.detected"), >, 0);
    g_assert_cmpfloat(figure(tuned, "detectors.residual.all.detected"), >=,
                      figure(plain, "detectors.residual.all.detected"));

    g_autoptr(Outcome) unlabelled = run("canids train -o none.json --tune drive.log benign.log");
    g_assert_cmpint(unlabelled->status, ==, 2);
    assert_contains(unlabelled->err, "needs a capture with a labelled attack");
}

static void test_truth_in_utf16(void)
{
    make_captures();
    must_run("cp attacked/flood.log wide.log && iconv -t UTF-16 attacked/flood.truth.json "
             ">wide.truth.json");
    g_autoptr(JsonNode) score = evaluate("-p car.json wide.log");
    g_assert_cmpfloat(figure(score, "all.detected"), ==, 1);
}

static void test_attacks_in_any_order(void)
{
    make_captures();
    must_run("canids inject attacked/flood.log -o both.log --attack spoofing --start 0.5 --seconds "
             "0.3 && xz both.log");
    g_autoptr(JsonNode) scores = evaluate("-p car.json both.log.xz");
    g_assert_cmpfloat(figure(scores, "all.attacks"), ==, 2);
    g_assert_cmpfloat(figure(scores, "classes.flooding.frame_recall"), >, 0.9);
}

static void test_nested_truth(void)
{
    write_file("nested.log", "(1.000000) can0 100#01\n");
    g_autofree char *brackets = g_strnfill(200000, '[');
    write_file("nested.truth.json", brackets);
    g_autoptr(Outcome) outcome = run("canids eval nested.log");
    g_assert_cmpint(outcome->status, ==, 2);
    assert_contains(outcome->err, "nested.truth.json: line 1 nests deeper");
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/eval/worked-example", test_worked_example);
    g_test_add_func("/eval/after-the-attack", test_no_credit_after_the_attack);
    g_test_add_func("/eval/classes-and-detectors", test_classes_and_detectors);
    g_test_add_func("/eval/false-incident", test_unlabelled_attack_is_a_false_incident);
    g_test_add_func("/eval/own-labels", test_labels_in_the_capture);
    g_test_add_func("/eval/bursts", test_bursts);
    g_test_add_func("/eval/tuning", test_tuning);
    g_test_add_func("/eval/truth-in-utf16", test_truth_in_utf16);
    g_test_add_func("/eval/attacks-in-any-order", test_attacks_in_any_order);
    g_test_add_func("/eval/nested-truth", test_nested_truth);
    return run_tests_in_scratch_folder();
}
