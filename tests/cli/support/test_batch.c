/* Scanning many captures, and what a terminal and a shell get. */
#include "tests/support/program.h"

#include <string.h>

#define SCAN "canids scan -p car.json "

static void make_captures(void)
{
    if (g_file_test("car.json", G_FILE_TEST_EXISTS))
        return;
    must_run("mkdir -p logs/deep empty && canids simulate -o benign.log --seconds 30");
    must_run("canids train -o car.json --detectors cadence,conformance benign.log");
    must_run("canids simulate -o logs/a.log --seconds 20 --seed 2");
    must_run(
        "for n in 1 2 3 4 5 6 7 8 9; do canids simulate -o d.log --seconds 3 --seed $n && "
        "canids inject d.log -o logs/deep/$n.pcapng --attack flooding --start 1 --seconds 1; done");
    write_file("logs/b.log", "not a capture\n");
    write_file("logs/.hidden", "nor this\n");
}

static void test_same_output_whatever_the_jobs(void)
{
    make_captures();
    for (const char *const *format = (const char *const[]){"text", "json", "frames", NULL}; *format;
         format++) {
        g_autoptr(Outcome) serial = run(SCAN "--format %s logs", *format);
        g_autoptr(Outcome) parallel = run(SCAN "--format %s -j 2 logs", *format);
        g_assert_cmpint(serial->status, ==, 2);
        g_assert_cmpint(parallel->status, ==, 2);
        g_assert_true(strcmp(serial->out, parallel->out) == 0);
        g_assert_cmpstr(serial->err, ==, parallel->err);
        assert_contains(serial->out, "logs/deep/9.pcapng");
        assert_contains(serial->err, "canids: logs/b.log: ");
        g_assert_null(strstr(serial->err, "truth"));
        g_assert_null(strstr(serial->err, "hidden"));
    }
}

static void test_empty_folder(void)
{
    make_captures();
    g_autoptr(Outcome) outcome = run(SCAN "empty");
    g_assert_cmpint(outcome->status, ==, 2);
    assert_contains(outcome->err, "canids: empty: ");
}

static void test_gnu_parallel(void)
{
    make_captures();
    g_autofree char *alone = output_of(1, SCAN "--format json logs/deep");
    g_autofree char *spread = output_of(9, "HOME=$PWD parallel --keep-order -S : " SCAN
                                           "--format json ::: logs/deep/*.pcapng");
    g_assert_cmpstr(spread, ==, alone);
}

static char *on_terminal(const char *command)
{
    g_autoptr(Outcome) outcome =
        run("NO_COLOR= TERM=xterm script -qec '%s' /dev/null </dev/null", command);
    return g_steal_pointer(&outcome->out);
}

static void test_colour_and_progress_on_a_terminal_only(void)
{
    make_captures();
    g_autofree char *coloured = on_terminal(SCAN "-j 2 logs/deep");
    assert_contains(coloured, "\033[1;31mincident 1: flooding");
    assert_contains(coloured, "Scanning [");
    g_autofree char *plain = on_terminal("NO_COLOR=1 " SCAN "logs/deep");
    g_assert_null(strchr(plain, '\033'));
    g_autoptr(Outcome) piped = run(SCAN "-j 2 logs/deep");
    g_assert_null(strchr(piped->out, '\033'));
    g_assert_cmpstr(piped->err, ==, "");
}

static void assert_completes(const char *words, const char *expected)
{
    g_autofree char *offered =
        output_of(0,
                  "bash -c 'source " SOURCE_FOLDER "/cli/completion.bash; COMP_WORDS=(canids %s); "
                  "COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); "
                  "_canids canids ${COMP_WORDS[-1]} ${COMP_WORDS[-2]}; echo ${COMPREPLY[@]}'",
                  words);
    g_assert_cmpstr(g_strchomp(offered), ==, expected);
}

static void test_completion(void)
{
    assert_completes("s", "scan show simulate");
    assert_completes("scan --pro", "--profile");
    assert_completes("scan --li", "--live");
    assert_completes("train --we", "--weights");
    assert_completes("scan --format = j", "json");
    assert_completes("scan --detectors tcn,ca", "tcn,cadence");
    assert_completes("train --set cadence.s", "cadence.silence=");
}

static void test_manual_page_has_every_option(void)
{
    g_autofree char *missing =
        output_of(0, "page=$(sed 's/\\\\-/-/g' " SOURCE_FOLDER "/docs/canids.1); "
                     "for c in $(canids --help | sed -n 's/^  \\([a-z]*\\) .*/\\1/p'); do "
                     "canids $c --help | grep -q '^Example:' || echo example of $c; "
                     "for word in \".SS $c\" $(canids $c --help | grep -oE -- ' --[a-z-]+'); do "
                     "case $page in *\"$word\"*) ;; *) echo $word; esac; done; done");
    g_assert_cmpstr(missing, ==, "");
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/batch/jobs", test_same_output_whatever_the_jobs);
    g_test_add_func("/batch/empty-folder", test_empty_folder);
    g_test_add_func("/batch/gnu-parallel", test_gnu_parallel);
    g_test_add_func("/terminal/colour-and-progress", test_colour_and_progress_on_a_terminal_only);
    g_test_add_func("/shell/completion", test_completion);
    g_test_add_func("/shell/manual-page", test_manual_page_has_every_option);
    return run_tests_in_scratch_folder();
}
