#include "captures/reader.h"
#include "captures/writer.h"
#include "tests/support/transcript.h"

#include <string.h>

#define ONE_BUS                                                                                    \
    "(1.000001) can0 123#11AB\n"                                                                   \
    "(1.500000) can0 18FEF100#0011223344556677\n"                                                  \
    "(2.000000) can0 7FF#R\n"                                                                      \
    "(3.000000) can0 20000004#0004000000000000\n"                                                  \
    "(1700000000.999999) can0 456##100112233445566778899AABB\n"
#define TWO_BUSES ONE_BUS "(1700000001.000000) body 123#\n"

static bool write_capture(const char *path, const char *log, GError **error)
{
    write_file("source.log", log);
    g_autoptr(CaptureReader) reader = capture_open("source.log", NULL, NULL);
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

/* Enough IDs to settle the byte order, after which packets take the short way. */
static void test_runs(void)
{
    const char *const payloads[] = {"#0011223344556677", "#11AB", "#R",
                                    "##100112233445566778899AABB", "#"};
    g_autoptr(GString) log = g_string_new(NULL);
    for (int i = 0; i < 200; i++)
        g_string_append_printf(log, i % 7 ? "(%d.000000) %s %03X%s\n" : "(%d.000000) %s %08X%s\n",
                               i + 1, i > 70 && i % 3 ? "body" : "can0", 0x101 + i,
                               payloads[i % 5]);
    g_assert_true(write_capture("a.pcapng", log->str, NULL));
    assert_reads("a.pcapng", log->str);

    g_autofree char *held = transcribe_with("a.pcapng", (CaptureOptions){.max_frames = 100});
    assert_contains(held, "(100.000000) can0 164#\nerror: a.pcapng: frame 101: there is no memory");
    must_run("head -c 20 /dev/zero >> a.pcapng");
    assert_mentions("a.pcapng", "body 1C8#\nerror: a.pcapng: frame 201: the file is damaged");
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

    g_autoptr(CaptureReader) reader = capture_open("mixed.pcapng", NULL, NULL);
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

static void test_packing(void)
{
    write_file("a.log", TWO_BUSES);
    g_assert_true(write_capture("a.pcapng", TWO_BUSES, NULL));
    must_run("xz -k a.log && gzip -c a.log.xz > twice && xz -k a.pcapng");
    assert_reads("a.log.xz", TWO_BUSES);
    assert_reads("twice", TWO_BUSES);
    assert_reads("a.pcapng.xz", TWO_BUSES);
}

static void test_endless_files(void)
{
    must_run("head -c 40000000 /dev/zero | tr '\\0' '\\n' | (echo '(1.0) a 001#'; cat) | gzip > "
             "blank.gz");
    assert_mentions("blank.gz", "error: blank.gz: unpacks to over 200 times its size");
    must_run("echo '(1.0) a 001#' > line && truncate -s 10G line");
    assert_mentions("line", "error: line: line 2 is over 64 MiB long");
    write_file("a.log", TWO_BUSES);
    g_autofree char *held = transcribe_with("a.log", (CaptureOptions){.max_frames = 2});
    assert_contains(held, "error: a.log: frame 3: there is no memory");
}

static void test_byte_swapped_ids(void)
{
    must_run("for id in 'c9 00 00 00' '00 f1 fe 98' '01 01 00 00'; do "
             "echo 0000 $id 01 00 00 00 aa; done | text2pcap -q -N can0 -l 227 - swapped.pcapng");
    assert_mentions("swapped.pcapng", "byte-swapped");
    assert_mentions("swapped.pcapng", " can0 0C9#AA\n");
    assert_mentions("swapped.pcapng", " can0 18FEF100#AA\n");
    assert_mentions("swapped.pcapng", " can0 101#AA\n");
}

static void test_snap_length(void)
{
    g_assert_true(write_capture("whole.pcap", ONE_BUS, NULL));
    must_run("editcap -F pcap -s 12 whole.pcap snapped.pcap");
    assert_mentions("snapped.pcap", "3 frames are left out, since the snap length cut them");
}

static void test_time_resolutions(void)
{
    g_assert_true(write_capture("usual.pcap", ONE_BUS, NULL));
    must_run("editcap -F nsecpcap usual.pcap fine.pcap && editcap fine.pcap fine.pcapng");
    assert_reads("fine.pcap", ONE_BUS);
    assert_reads("fine.pcapng", ONE_BUS);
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
    assert_reads("folder", "error: folder: is a folder, and gives no capture to read\n");
    assert_reads("table", "error: table: is not a pcap, pcapng, BLF or MDF file, nor a text "
                          "log of a known form; for a table, name its --columns\n");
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

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/files/threads", test_threads);
    g_test_add_func("/files/round-trips", test_round_trips);
    g_test_add_func("/files/runs", test_runs);
    g_test_add_func("/files/wireshark-agrees", test_wireshark_agrees);
    g_test_add_func("/files/other-packets-count", test_other_packets_count);
    g_test_add_func("/files/sections", test_sections);
    g_test_add_func("/files/packing", test_packing);
    g_test_add_func("/files/endless-files", test_endless_files);
    g_test_add_func("/files/byte-swapped-ids", test_byte_swapped_ids);
    g_test_add_func("/files/snap-length", test_snap_length);
    g_test_add_func("/files/time-resolutions", test_time_resolutions);
    g_test_add_func("/files/cooked-buses", test_cooked_buses);
    g_test_add_func("/files/bad-lines", test_bad_lines);
    g_test_add_func("/files/long-and-cut", test_long_and_cut_files);
    g_test_add_func("/files/unusable", test_unusable_files);
    g_test_add_func("/files/failed-writes", test_failed_writes);
    return run_tests_in_scratch_folder();
}
