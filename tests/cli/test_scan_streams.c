/* Captures that come through pipes, and scans that are interrupted. */
#include "tests/support/program.h"

#include <gio/gio.h>
#include <signal.h>
#include <string.h>

#define SCAN "canids scan -p car.json "

static const char *const SUFFIXES[] = {"log", "pcap", "pcapng"};

/* The flood lasts to the capture's end, so only the end of the input closes its incident. */
static void make_captures(void)
{
    if (g_file_test("car.json", G_FILE_TEST_EXISTS))
        return;
    must_run("canids simulate -o benign.log --seconds 40 --seed 1");
    must_run("canids train -o car.json --detectors cadence,conformance benign.log");
    must_run("canids simulate -o drive.log --seconds 3 --seed 2");
    for (size_t i = 0; i < G_N_ELEMENTS(SUFFIXES); i++)
        must_run("canids inject drive.log -o flood.%s --attack flooding --start 2 --seconds 0.9",
                 SUFFIXES[i]);
}

static void test_same_as_file(const void *data)
{
    const char *suffix = data;
    make_captures();
    g_autofree char *expected = output_of(1, SCAN "--live --format frames flood.%s", suffix);
    static const char *const ways[] = {
        "cat $f | $scan -",
        "$scan --live - <$f",
        "(head -c 2 $f; sleep 0.1; tail -c +3 $f) | $scan -",
        "rm -f pipe; mkfifo pipe; cat $f >pipe & $scan pipe",
    };
    for (size_t i = 0; i < G_N_ELEMENTS(ways); i++) {
        g_autofree char *table =
            output_of(1, "f=flood.%s scan='" SCAN "--format frames'; %s", suffix, ways[i]);
        g_assert_true(g_str_equal(table, expected));
    }
}

/* All of a live scan but the socket. */
static void test_interface(void)
{
    make_captures();
    must_run("cp flood.pcap can0");
    const char *live =
        "ASAN_OPTIONS=verify_asan_link_order=0 LD_PRELOAD='" LIVE_STAND_IN "' " SCAN "-i can0";
    g_autofree char *expected = output_of(1, SCAN "--live --format frames flood.pcap");
    g_autofree char *rows = output_of(1, "%s --format frames", live);
    g_assert_true(strcmp(rows, expected) == 0);
    g_autofree char *text = output_of(1, "%s --annotate live.pcapng", live);
    assert_contains(text, "incident 1 opens on can0");
    g_free(output_of(1, SCAN "live.pcapng"));
}

static void test_training(void)
{
    make_captures();
    must_run("gzip <benign.log | canids train -o piped.json --detectors cadence,conformance -");
    must_run("sed 's/\"benign.log\"/\"-\"/' car.json | cmp - piped.json");
}

/* Starts a scan, and gives it the capture but no end of input. */
static GSubprocess *start_scan(const char *format, const char *path)
{
    GSubprocess *scan =
        g_subprocess_new(G_SUBPROCESS_FLAGS_STDIN_PIPE | G_SUBPROCESS_FLAGS_STDOUT_PIPE, NULL,
                         CANIDS_PROGRAM, "scan", "-p", "car.json", "--format", format, "-", NULL);
    g_autofree char *bytes = NULL;
    gsize size = 0;
    g_assert_true(g_file_get_contents(path, &bytes, &size, NULL));
    g_assert_true(g_output_stream_write_all(g_subprocess_get_stdin_pipe(scan), bytes, size, NULL,
                                            NULL, NULL));
    return scan;
}

static void await_line(GDataInputStream *output, const char *part)
{
    for (;;) {
        g_autofree char *line = g_data_input_stream_read_line(output, NULL, NULL, NULL);
        if (!line)
            g_error("no line holds %s", part);
        if (strstr(line, part))
            return;
    }
}

static void interrupt(const char *format, const char *path, int signal_number, const char *opening,
                      const char *closing)
{
    g_autoptr(GSubprocess) scan = start_scan(format, path);
    g_autoptr(GDataInputStream) output =
        g_data_input_stream_new(g_subprocess_get_stdout_pipe(scan));
    await_line(output, opening);
    g_subprocess_send_signal(scan, signal_number);
    await_line(output, closing);
    g_assert_true(g_subprocess_wait(scan, NULL, NULL));
    g_assert_true(g_subprocess_get_if_exited(scan));
    g_assert_cmpint(g_subprocess_get_exit_status(scan), ==, 1);
}

static void test_interruption(const void *suffix)
{
    make_captures();
    g_autofree char *path = g_strconcat("flood.", suffix, NULL);
    interrupt("json", path, SIGINT, "\"state\":\"open\"", "\"state\":\"closed\"");
    interrupt("text", path, SIGTERM, "incident 1 opens on can0", "incident 1: flooding");
}

/* After one frame the input stays idle, in mid-line. */
static void test_interruption_while_idle(void)
{
    make_captures();
    write_file("idle.log", "(1.000000) can0 123#11\n(1.010000) can0 12");
    g_autoptr(GSubprocess) scan = start_scan("frames", "idle.log");
    g_autoptr(GDataInputStream) output =
        g_data_input_stream_new(g_subprocess_get_stdout_pipe(scan));
    await_line(output, "1,1.000000,can0,0x123");
    g_subprocess_send_signal(scan, SIGINT);
    g_assert_null(g_data_input_stream_read_line(output, NULL, NULL, NULL));
    g_assert_true(g_subprocess_wait_check(scan, NULL, NULL));
}

static void test_errors(void)
{
    make_captures();
    static const struct {
        const char *command, *message;
    } cases[] = {
        {"true | canids scan -", "-: the file is empty"},
        {"head -c 30 flood.pcap | canids scan -", "cut short before its first CAN frame"},
        {"yes '(1.0) can0 123#00' | canids scan --format frames - >/dev/full", "standard output"},
        {"canids scan -i no-such-bus", "no-such-bus: cannot capture"},
        {"canids scan -i no-such-bus drive.log", "not both"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autoptr(Outcome) outcome = run("%s", cases[i].command);
        assert_contains(outcome->err, cases[i].message);
        g_assert_cmpint(outcome->status, ==, 2);
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(SUFFIXES); i++) {
        g_autofree char *same = g_strconcat("/streams/same-as-file/", SUFFIXES[i], NULL);
        g_test_add_data_func(same, SUFFIXES[i], test_same_as_file);
        g_autofree char *stopped = g_strconcat("/streams/interruption/", SUFFIXES[i], NULL);
        g_test_add_data_func(stopped, SUFFIXES[i], test_interruption);
    }
    g_test_add_func("/streams/interruption/idle", test_interruption_while_idle);
    g_test_add_func("/streams/interface", test_interface);
    g_test_add_func("/streams/training", test_training);
    g_test_add_func("/streams/errors", test_errors);
    return run_tests_in_scratch_folder();
}
