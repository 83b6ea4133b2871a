/* BLF and MDF files that make_samples.py wrote, and CAN inside Ethernet. */
#include "tests/support/transcript.h"
#include "tests/support/tshark.h"

#define DATA SOURCE_FOLDER "/tests/data/"
#define FRAMES(one, two)                                                                           \
    "(1700000000.250000) " one " 2A0#0B7C\n(1700000000.500000) " two " 000002A0#\n"                \
    "(1700000000.625000) " one " 6F1#R\n"                                                          \
    "(1700000000.750000) " one " 0CF00400##0000102030405060708090A0B\n"

static void test_samples(void)
{
    static const char *const SAMPLES[][2] = {
        {"python-can.blf", FRAMES("CAN-1", "CAN-2")}, {"padded.blf", FRAMES("CAN-1", "CAN-2")},
        {"sorted.mf4", FRAMES("can1", "can2")},       {"compressed.mf4", FRAMES("can1", "can2")},
        {"unfinalised.mf4", FRAMES("can1", "can2")},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(SAMPLES); i++) {
        must_run("cp '%sbinary/%s' plain && gzip -c plain > packed", DATA, SAMPLES[i][0]);
        assert_reads("plain", SAMPLES[i][1]);
        assert_reads("packed", SAMPLES[i][1]);
    }
}

static void test_cut_short(void)
{
    must_run("head -c -30 '%sbinary/unfinalised.mf4' > mdf", DATA);
    assert_mentions("mdf", "6F1#R\nwarning: mdf: is cut short after frame 3\n");
    must_run("head -c -30 '%sbinary/padded.blf' > blf", DATA);
    assert_mentions("blf", "6F1#R\nwarning: blf: is cut short after frame 3\n");
}

static void test_archive(void)
{
    must_run("cp '%sbinary/two.zip' .", DATA);
    assert_mentions("two.zip", "holds 2 captures; name one");
    assert_reads("two.zip/day 1/sorted.mf4", FRAMES("can1", "can2"));
    assert_reads("two.zip/day 1/padded.blf", FRAMES("CAN-1", "CAN-2"));
    assert_reads("two.zip/day 2", "error: two.zip/day 2: is not in the archive\n");
    g_autofree char *scanned = output_of(0, "canids scan two.zip");
    assert_contains(scanned, "two.zip/day 1/padded.blf");
    assert_contains(scanned, "two.zip/day 1/sorted.mf4");
}

static void test_ethernet(void)
{
    must_run("text2pcap -q -F pcap '%sethernet.txt' ethernet.pcap", DATA);
    assert_mentions("ethernet.pcap",
                    "(0.250000) tecmp0040.1 2A0#0B7C\n(0.500000) tecmp0040.2 000002A0#\n"
                    "(0.750000) tecmp0040.1 0CF00400##1000102030405060708090A0B\n"
                    "(1.000000) acf3 2A0#0B7C\n");
    assert_mentions("ethernet.pcap", " acf4 6F1#R\n");
    assert_mentions("ethernet.pcap", " 192.168.0.5 0CF00400#11\n");

    g_autofree char *theirs =
        tshark_output("-r ethernet.pcap -T fields -e tecmp.payload.data.can_id_11 -e "
                      "tecmp.payload.data.can_id_29 "
                      "-e can.id | xargs");
    g_assert_cmpstr(
        theirs, ==,
        "0x000002a0 0x000002a0 0x0cf00400 0x000002a0,0x000006f1 0x000002a0,0x0cf00400\n");
    g_autofree char *ours = tshark_output("-2 -r ethernet.pcap -T fields -e canids.id | xargs");
    g_assert_cmpstr(ours, ==, "0x2A0,0x000002A0 0x0CF00400 0x2A0,0x6F1 0x2A0,0x0CF00400\n");
}

static void test_archive_is_read_whole_or_refused(void)
{
    must_run("cp '%sbinary/two.zip' . && cp two.zip kept.zip", DATA);
    g_autoptr(Outcome) piped = run("cat two.zip | canids scan -");
    g_assert_cmpint(piped->status, ==, 2);
    assert_contains(piped->err, "holds several captures");
    g_free(output_of(2, "canids scan --summary two.zip two.zip"));
    must_run("cmp two.zip kept.zip");
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/binary/samples", test_samples);
    g_test_add_func("/binary/cut-short", test_cut_short);
    g_test_add_func("/binary/archive", test_archive);
    g_test_add_func("/binary/ethernet", test_ethernet);
    g_test_add_func("/binary/archive-is-read-whole-or-refused",
                    test_archive_is_read_whole_or_refused);
    return run_tests_in_scratch_folder();
}
