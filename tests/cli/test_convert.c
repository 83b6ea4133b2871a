#include "tests/support/tshark.h"

#include <string.h>

#define SAMPLES SOURCE_FOLDER "/tests/data/logs/"

/* An ASC log in which two buses carry the same IDs, and only the second is attacked. */
static void write_two_buses(void)
{
    must_run("canids simulate -o quiet.log --seconds 50 && "
             "canids inject quiet.log -o attacked.log --attack spoofing --start 42 --seconds 3");
    must_run("awk -F '[()# ]+' 'FNR == 1 { bus++ } { bytes = length($5) / 2; "
             "gsub(/../, \" &\", $5); print $2, bus, $4 (length($4) > 3 ? \"x\" : \"\"), "
             "\"Rx d\", bytes $5 }' quiet.log attacked.log | LC_ALL=C sort -s -n -k 1,1 > two.asc");
}

static void test_plugin_agrees(void)
{
    write_two_buses();
    must_run("canids convert two.asc -o two.pcapng");
    g_free(output_of(1, "canids scan --format frames two.asc > verdicts"));
    g_autofree char *scanned = output_of(
        0, "awk -F, 'NR == 1 { for (i = 1; i <= NF; i++) at[$i] = i; next } $at[\"alert\"] "
           "{ print $at[\"frame\"], $at[\"bus\"], $at[\"forged\"], $at[\"class\"] }' verdicts");
    g_autofree char *dissected =
        tshark_output("-2 -r two.pcapng -Y canids.alert -T fields -e frame.number "
                      "-e frame.interface_name -e canids.forged -e canids.class | "
                      "awk -F '\\t' '{ print $1, $2, $3 + 0, $4 }'");
    assert_contains(scanned, " can2 1 spoofing\n");
    g_assert_null(strstr(scanned, "can1"));
    g_assert_cmpstr(dissected, ==, scanned);
}

static void test_through_pcapng(void)
{
    must_run("canids convert '%speak.trc' -o a.pcapng && canids convert a.pcapng -o a.log && "
             "cmp a.log '%scandump.log'",
             SAMPLES, SAMPLES);
}

static void test_negative_times(void)
{
    write_file("early.asc", "-0.25 1 2A0 Rx d 0\n0.5 1 2A0 Rx d 0\n");
    g_autoptr(Outcome) outcome =
        run("canids convert early.asc -o early.pcapng && canids convert early.pcapng -o moved.log "
            "&& canids convert early.asc -o kept.log && cat moved.log kept.log");
    assert_contains(outcome->err, "below zero");
    g_assert_cmpstr(outcome->out, ==,
                    "(86400.000000) can1 2A0#\n(86400.750000) can1 2A0#\n"
                    "(-0.250000) can1 2A0#\n(0.500000) can1 2A0#\n");
}

static void test_messages(void)
{
    static const struct {
        const char *arguments;
        int status;
        const char *message;
    } cases[] = {
        {"labelled.csv -o out.log", 0, "labelled.csv: its labels are not in out.log"},
        {"peak.trc", 2, "with -o"},
        {"peak.trc -o out.pcap", 2, "use .pcapng"},
        {"absent -o out.pcap", 2, "absent: No such file"},
    };
    must_run("cp '%s'* .", SAMPLES);
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autoptr(Outcome) outcome = run("canids convert %s", cases[i].arguments);
        g_assert_cmpint(outcome->status, ==, cases[i].status);
        assert_contains(outcome->err, cases[i].message);
    }
    g_assert_false(g_file_test("out.pcap", G_FILE_TEST_EXISTS));
}

static void test_spoilt_first_row_is_told(void)
{
    must_run("sed '2s/^[0-9]*/NaN/' '%s/tests/data/logs/savvycan.csv' >nan.csv", SOURCE_FOLDER);
    g_autoptr(Outcome) outcome = run("canids convert nan.csv -o nan.log");
    assert_contains(outcome->err, "nan.csv: line 2 skipped");
}

static void test_loses_nothing_in_place(void)
{
    write_file("own.log", "(1.000000) can0 100#01\n(1.100000) can0 100#02\n");
    must_run("canids convert own.log -o own.log && echo '(1.2) can0 spoilt' >> own.log");
    g_free(output_of(2, "canids convert own.log -o own.log"));
    must_run("grep spoilt own.log");
}

static void test_old_labels_are_told(void)
{
    write_file("new.log", "(1.000000) can0 100#01\n");
    write_file("old.truth.json", "{}");
    g_autoptr(Outcome) outcome = run("canids convert new.log -o old.log");
    assert_contains(outcome->err, "old.truth.json labels another capture");
    g_autoptr(Outcome) same = run("canids convert old.log -o old.pcap");
    g_assert_cmpstr(same->err, ==, "");
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/convert/plugin-agrees", test_plugin_agrees);
    g_test_add_func("/convert/through-pcapng", test_through_pcapng);
    g_test_add_func("/convert/negative-times", test_negative_times);
    g_test_add_func("/convert/messages", test_messages);
    g_test_add_func("/convert/spoilt-first-row-is-told", test_spoilt_first_row_is_told);
    g_test_add_func("/convert/loses-nothing-in-place", test_loses_nothing_in_place);
    g_test_add_func("/convert/old-labels-are-told", test_old_labels_are_told);
    return run_tests_in_scratch_folder();
}
