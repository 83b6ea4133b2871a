#include "tests/support/program.h"

#include <string.h>

static void test_seed_decides_bytes(void)
{
    must_run("canids simulate -o a.log --seconds 2 --seed 7");
    must_run("canids simulate -o b.log --seconds 2 --seed 7 && cmp a.log b.log");
    must_run("canids simulate -o b.log --seconds 2 --seed 8 && ! cmp -s a.log b.log");
}

static void write_small_capture(void)
{
    write_file("small.log", "(1.000000) can0 100#01\n(2.000000) can0 100#02\n"
                            "(3.000000) can0 100#03\n(4.000000) can0 100#04\n");
}

static void test_chained_truth(void)
{
    write_small_capture();
    must_run("canids inject small.log -o one.pcapng --attack masquerade --start 1.5 --seconds 1 "
             "--signal '7|4@0+' --value 15");
    must_run("canids inject one.pcapng -o two.log --attack flooding --start 0.5 --seconds 0.2 "
             "--interval 100");
    g_autofree char *truth = read_file("two.truth.json");
    g_assert_cmpstr(truth, ==,
                    "{\"attacks\":[{\"class\":\"masquerade\",\"first_frame\":5,\"last_frame\":5},"
                    "{\"class\":\"flooding\",\"first_frame\":2,\"last_frame\":3}],"
                    "\"forged_frames\":[2,3,5]}\n");
    g_autofree char *fifth = output_of(0, "sed -n 5p two.log");
    assert_contains(fifth, "100#F3");
}

static void assert_refused(const char *arguments, const char *cause)
{
    g_autoptr(Outcome) outcome = run("canids %s", arguments);
    g_assert_cmpint(outcome->status, ==, 2);
    assert_contains(outcome->err, cause);
    g_assert_cmpstr(strchr(outcome->err, '\n'), ==, "\n");
    must_run("test ! -e no.log && test ! -e no.truth.json");
}

static void test_bad_options(void)
{
    static const char *const CASES[][2] = {
        {"unknown", "--attack must be"},
        {"flooding --start 9", "small.log: the attack cannot start at 9 s"},
        {"flooding --seconds nan", "--seconds needs a number"},
        {"flooding --interval 0", "--interval must be above 0"},
        {"flooding --interval 1e-9", "lengthen the interval"},
        {"flooding --value 3", "only for spoofing and masquerade"},
        {"flooding --bus can9", "no bus \"can9\""},
        {"suspension --id 123", "ID 0x123 sends nothing"},
        {"replay --start 0", "nothing to replay"},
        {"spoofing --signal 0:16", "does not fit"},
        {"spoofing --signal speed", "--signal needs"},
        {"masquerade --modification delta --value 0", "changes no frame"},
    };
    write_small_capture();
    for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++) {
        g_autofree char *line =
            g_strconcat("inject small.log -o no.log --attack ", CASES[i][0], NULL);
        assert_refused(line, CASES[i][1]);
    }
    assert_refused("inject small.log -o small.pcap --attack flooding", "share its truth file");
    assert_refused("simulate", "with -o");
    assert_refused("simulate -o no.log --seconds 0", "--seconds must be");
    assert_refused("simulate -o no.log --extra-ids 101", "--extra-ids must be");
}

static void test_bad_truth(void)
{
    static const char *const CASES[] = {
        "",
        "[",
        "[]",
        "{\"attacks\": [7], \"forged_frames\": []}",
        "{\"attacks\": [{\"class\": \"replay\"}], \"forged_frames\": []}",
        "{\"attacks\": [], \"forged_frames\": [5]}",
        "{\"attacks\": [], \"forged_frames\": [null]}",
    };
    write_small_capture();
    must_run("cp small.log labelled.log");
    for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++) {
        write_file("labelled.truth.json", CASES[i]);
        assert_refused("inject labelled.log -o no.log --attack flooding", "labelled.truth.json: ");
    }
}

static void test_answers_leave_labels_alone(void)
{
    must_run("canids simulate -o quiet.log --seconds 8 && "
             "canids inject quiet.log -o first.log --attack flooding --start 6 --seconds 1 && "
             "canids inject first.log -o second.log --attack diagnostic --start 2 --seconds 2");
    g_autofree char *line =
        output_of(0, "sed -n $(sed -E 's/.*flooding.,.first_frame.:([0-9]+).*/\\1/' "
                     "second.truth.json)p second.log");
    assert_contains(line, "(1704067206.00");
}

static void test_times_below_zero(void)
{
    write_file("early.log",
               "(-2.000000) can0 100#01\n(-1.000000) can0 100#02\n(0.000000) can0 100#03\n");
    g_autoptr(Outcome) outcome =
        run("canids inject early.log -o moved.pcapng --attack flooding --start 0.5 --seconds 0.2");
    g_assert_cmpint(outcome->status, ==, 0);
    assert_contains(outcome->err, "the times start below zero");
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/commands/seed-decides-bytes", test_seed_decides_bytes);
    g_test_add_func("/commands/chained-truth", test_chained_truth);
    g_test_add_func("/commands/bad-options", test_bad_options);
    g_test_add_func("/commands/bad-truth", test_bad_truth);
    g_test_add_func("/commands/answers-leave-labels-alone", test_answers_leave_labels_alone);
    g_test_add_func("/commands/times-below-zero", test_times_below_zero);
    return run_tests_in_scratch_folder();
}
