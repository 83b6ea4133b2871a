#include "captures/logs/candump.h"
#include "captures/reader.h"
#include "captures/writer.h"
#include "tests/support/program.h"

#include <string.h>

#define ONE_BUS                                                                                    \
    "(1.000001) can0 123#11AB\n"                                                                   \
    "(1.500000) can0 18FEF100#0011223344556677\n"                                                  \
    "(2.000000) can0 7FF#R\n"                                                                      \
    "(3.000000) can0 20000004#0004000000000000\n"                                                  \
    "(1700000000.999999) can0 456##100112233445566778899AABB\n"
#define TWO_BUSES ONE_BUS "(1700000001.000000) body 123#\n"

static void note(const char *message, void *transcript)
{
    g_string_append_printf(transcript, "warning: %s\n", message);
}

/* The frames as a log, with the warnings and the error in their places. */
static char *transcribe(const char *path)
{
    GString *transcript = g_string_new(NULL);
    g_autoptr(GError) error = NULL;
    g_autoptr(CaptureReader) reader = capture_open(path, note, transcript, &error);
    CanFrame frame;
    while (reader && capture_next(reader, &frame, &error))
        candump_append(transcript, &frame, capture_bus_name(reader, frame.bus));
    if (error)
        g_string_append_printf(transcript, "error: %s\n", error->message);
    return g_string_free(transcript, FALSE);
}

static void assert_reads(const char *path, const char *expected)
{
    g_autofree char *transcript = transcribe(path);
    g_assert_cmpstr(transcript, ==, expected);
}

static void assert_mentions(const char *path, const char *part)
{
    g_autofree char *transcript = transcribe(path);
    assert_contains(transcript, part);
}

static bool write_capture(const char *path, const char *log, GError **error)
{
    write_file("source.log", log);
    g_autoptr(CaptureReader) reader = capture_open("source.log", NULL, NULL, NULL);
    g_autoptr(CaptureWriter) writer = capture_writer_open(path, error);
    if (!writer)
        return false;
    CanFrame frame;
    while (capture_next(reader, &frame, NULL))
        if (!capture_writer_add(writer, &frame, capture_bus_name(reader, frame.bus), error))
            return false;
    return capture_writer_finish(writer, error);
}

static void test_round_trips(void)
{
    const char *cases[][2] = {{"a.log", TWO_BUSES}, {"a.pcapng", TWO_BUSES}, {"a.pcap", ONE_BUS}};
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_assert_true(write_capture(cases[i][0], cases[i][1], NULL));
        assert_reads(cases[i][0], cases[i][1]);
        must_run("gzip -c %s > packed", cases[i][0]);
        assert_reads("packed", cases[i][1]);
    }
}

static void test_wireshark_agrees(void)
{
    g_assert_true(write_capture("ours.pcapng", TWO_BUSES, NULL));
    g_autofree char *fields = output_of(0, "tshark -r ours.pcapng -T fields -e frame.time_epoch "
                                           "-e frame.interface_name -e can.id -e can.len");
    assert_contains(fields, "1.000001000\tcan0\t291\t2\n");
    assert_contains(fields, "1700000000.999999000\tcan0\t1110\t12\n");
    assert_contains(fields, "\tbody\t291\t0\n");

    write_file("theirs.log", ONE_BUS);
    must_run("editcap theirs.log theirs.pcapng");
    assert_reads("theirs.pcapng", ONE_BUS);
}

static void test_other_packets_count(void)
{
    g_assert_true(write_capture("can.pcapng", ONE_BUS, NULL));
    must_run("echo '0000 01 02 03 04' | text2pcap -q - other.pcapng");
    must_run("mergecap -a -I none -w mixed.pcapng other.pcapng can.pcapng can.pcapng");
    assert_reads("other.pcapng", "error: other.pcapng: holds no CAN frames\n");

    g_autoptr(CaptureReader) reader = capture_open("mixed.pcapng", NULL, NULL, NULL);
    CanFrame frame;
    uint32_t number = 1;
    while (capture_next(reader, &frame, NULL))
        g_assert_cmpuint(frame.number, ==, ++number);
    g_assert_cmpuint(number, ==, 11);
    g_assert_cmpint(capture_bus_count(reader), ==, 2);
    g_assert_cmpstr(capture_bus_name(reader, 1), ==, "can0-2");
}

static void test_sections(void)
{
    g_assert_true(write_capture("first.pcapng", "(1.0) a 001#\n(2.0) b 002#\n", NULL));
    g_assert_true(write_capture("second.pcapng", "(3.0) a 003#\n(4.0) b 004#\n", NULL));
    must_run("cat first.pcapng second.pcapng >joined");
    assert_mentions("joined", "warning: joined: frame 3 is in another section");
    assert_mentions("joined", "(3.000000) a 003#\n(4.000000) b 004#\n");
}

static void test_busmaster(void)
{
    write_file("busmaster.log", "***BUSMASTER Ver 3.2.2***\n"
                                "***PROTOCOL CAN***\n"
                                "***NOTE: PLEASE DO NOT EDIT THIS DOCUMENT***\n"
                                "***[START LOGGING SESSION]***\n"
                                "***START DATE AND TIME 1:2:2020 10:00:00:000***\n"
                                "***HEX***\n"
                                "***SYSTEM MODE***\n"
                                "***START CHANNEL BAUD RATE***\n"
                                "***CHANNEL 1 - Simulation - 500000 bps***\n"
                                "***END CHANNEL BAUD RATE***\n"
                                "***START DATABASE FILES***\n"
                                "***END DATABASE FILES***\n"
                                "***<Time><Tx/Rx><Channel><CAN ID><Type><DLC><DataBytes>***\n"
                                "10:00:01:0000 Rx 1 0x123 s 2 11 22\n"
                                "10:00:01:5000 Rx 1 0x18FEF100 x 1 AA\n");
    assert_mentions("busmaster.log", "1.000000) can0 123#1122\n");
    assert_mentions("busmaster.log", "1.500000) can0 18FEF100#AA\n");
}

static void test_cooked_buses(void)
{
    must_run("for index in 03 05; do echo 0000 00 0c 00 00 00 00 00 $index 01 18 00 00 "
             "00 00 00 00 00 00 00 00 00 00 00 00 01 00 00 00 aa; done | "
             "text2pcap -q -N any -l 276 - cooked.pcapng");
    assert_mentions("cooked.pcapng", " if3 000#AA\n");
    assert_mentions("cooked.pcapng", " if5 000#AA\n");
}

static void test_bad_lines(void)
{
    g_autofree char *huge = g_strnfill(1000000, 'x');
    g_autofree char *log = g_strconcat("\xEF\xBB\xBF(1.0) a 001#\r\n\n# note\n(2.0) a 002#1\n",
                                       huge, "\n(3.0) a 003#", NULL);
    write_file("bad.log", log);
    assert_reads("bad.log",
                 "(1.000000) a 001#\n"
                 "warning: bad.log: line 4 skipped: the data is not pairs of hexadecimal digits\n"
                 "warning: bad.log: line 5 skipped: it is too long\n"
                 "(3.000000) a 003#\n");
    must_run("(echo '(1.0) a 001#'; seq 500) > many.log");
    assert_mentions("many.log", "in parentheses\nwarning: many.log: 500 lines skipped in all\n");
}

static void test_long_and_cut_files(void)
{
    must_run("seq -f '(%%.0f.000000) can0 123#11' 20000 > long.log && gzip -k long.log && "
             "cat long.log.gz long.log.gz > twice.gz && head -c 20000 long.log.gz > cut.gz");
    g_autofree char *log = read_file("long.log");
    g_autofree char *twice = g_strconcat(log, log, NULL);
    assert_reads("twice.gz", twice);
    assert_mentions("cut.gz", "#11\nwarning: cut.gz: is cut short after frame ");

    g_assert_true(write_capture("long.pcap", log, NULL));
    assert_reads("long.pcap", log);
    must_run("truncate -s -3 long.pcap");
    assert_mentions("long.pcap", "warning: long.pcap: is cut short after frame 19999\n");
}

static void test_unusable_files(void)
{
    must_run("touch empty; mkdir folder; seq -f '%%.0f,123,8,00,11,22,33' 9999 > table; "
             "seq -f '(1.0) bus%%.0f 123#' 257 > buses");
    assert_reads("absent", "error: absent: No such file or directory\n");
    assert_reads("empty", "error: empty: the file is empty\n");
    assert_reads("folder", "error: folder: Is a directory\n");
    assert_reads("table", "error: table: is not a pcap, pcapng, BLF or Busmaster file, nor a text "
                          "log of a known form\n");
    assert_mentions("buses", "bus256 123#\nerror: buses: has more than 256 buses\n");
}

static void test_failed_writes(void)
{
    const char *cases[][3] = {
        {"out/old.pcap", TWO_BUSES, "several buses"},
        {"out/old.pcap", "(4294967296.0) a 123#\n", "does not fit"},
        {"out/new.pcapng", "(-1.0) a 123#\n", "does not fit"},
        {"out/new.txt", ONE_BUS, "must end in"},
        {"out/absent/new.log", ONE_BUS, "No such file"},
    };
    must_run("mkdir out && echo old > out/old.pcap");
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autoptr(GError) error = NULL;
        g_assert_false(write_capture(cases[i][0], cases[i][1], &error));
        g_assert_true(g_str_has_prefix(error->message, cases[i][0]));
        assert_contains(error->message, cases[i][2]);
    }
    g_autofree char *left = output_of(0, "ls -A out; cat out/old.pcap");
    g_assert_cmpstr(left, ==, "old.pcap\nold\n");
}

static void *read_repeatedly(void *path)
{
    for (int i = 0; i < 50; i++)
        assert_reads(path, TWO_BUSES);
    return NULL;
}

static void test_threads(void)
{
    g_assert_true(write_capture("shared.pcapng", TWO_BUSES, NULL));
    GThread *threads[4];
    for (size_t i = 0; i < G_N_ELEMENTS(threads); i++)
        threads[i] = g_thread_new("reader", read_repeatedly, "shared.pcapng");
    for (size_t i = 0; i < G_N_ELEMENTS(threads); i++)
        g_thread_join(threads[i]);
}

static void test_silence(void)
{
    if (g_test_subprocess()) {
        g_assert_true(write_capture("quiet.pcapng", ONE_BUS, NULL));
        assert_reads("quiet.pcapng", ONE_BUS);
        return;
    }
    g_test_trap_subprocess(NULL, 0, G_TEST_SUBPROCESS_DEFAULT);
    g_test_trap_assert_passed();
    g_test_trap_assert_stderr("");
}

int main(int argc, char **argv)
{
    /* A subprocess is started by this name, from the scratch folder. */
    g_autofree char *program = g_canonicalize_filename(argv[0], NULL);
    argv[0] = program;
    g_test_init(&argc, &argv, NULL);
    /* First, so that the threads race to initialise libwiretap. */
    g_test_add_func("/files/threads", test_threads);
    g_test_add_func("/files/round-trips", test_round_trips);
    g_test_add_func("/files/wireshark-agrees", test_wireshark_agrees);
    g_test_add_func("/files/other-packets-count", test_other_packets_count);
    g_test_add_func("/files/sections", test_sections);
    g_test_add_func("/files/busmaster", test_busmaster);
    g_test_add_func("/files/cooked-buses", test_cooked_buses);
    g_test_add_func("/files/bad-lines", test_bad_lines);
    g_test_add_func("/files/long-and-cut", test_long_and_cut_files);
    g_test_add_func("/files/unusable", test_unusable_files);
    g_test_add_func("/files/failed-writes", test_failed_writes);
    g_test_add_func("/files/silence", test_silence);
    return run_tests_in_scratch_folder();
}
