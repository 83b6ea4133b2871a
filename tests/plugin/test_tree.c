/* The evidence that the plugin shows. */
#include "tests/support/case.h"

#define ATTACKS "-r attacks.pcap -o canids.profile:car.json "
#define VERDICTS "-T fields -e frame.time_epoch -e canids.forged -e canids.score"

static void test_signal_beside_its_expectation(void)
{
    case_make();
    g_autofree char *means = tshark_output(
        ATTACKS "-o canids.signal:EngineSpeed -Y 'canids.signal.name && canids.can_id == 0xC9' -T "
                "fields -e frame.time_relative -e canids.signal.value -e canids.signal.expected | "
                "awk '$1 < 19 { n++; apart += ($2 - $3) ^ 2 } $1 > 21 && $1 < 24 { forged = $2; "
                "expected = $3 } "
                "END { print (n > 1500), (apart / n < 100 ^ 2), forged, (expected < 3500) }'");
    g_assert_cmpstr(means, ==, "1 1 4000 1\n");
}

static void test_masquerade_trusts_no_frame(void)
{
    case_make();
    g_autofree char *classes =
        tshark_output(ATTACKS "-Y canids.trusted_frame -T fields -e canids.class | uniq");
    g_assert_cmpstr(classes, ==, "spoofing\n");
}

static void test_learning_time(void)
{
    case_make();
    g_autofree char *last = tshark_output("-r drive.pcap -o canids.learn:4 -Y canids.unjudged -T "
                                          "fields -e frame.time_relative | tail -1");
    g_assert_cmpfloat_with_epsilon(g_ascii_strtod(last, NULL), 4, 0.1);
    g_autofree char *told = tshark_output("-r drive.pcap -q -z expert -z canids,tree");
    assert_contains(told, "Bus can0 is judged from here by what its own opening taught; without ");
    assert_contains(told, "Unjudged frames by bus");
}

/* The frames that it drops leave their numbers to later ones. Those that it keeps are shown with
 * their final verdicts. */
static void test_read_filter_changes_no_verdict(void)
{
    case_make();
    g_autofree char *shown = tshark_output(ATTACKS "-2 -Y 'can.id == 0x120' " VERDICTS);
    g_autofree char *read = tshark_output(ATTACKS "-2 -R 'can.id == 0x120' " VERDICTS);
    assert_contains(shown, "\t1\t");
    g_assert_cmpstr(read, ==, shown);
}

static void test_session_resets_change_no_verdict(void)
{
    case_make();
    must_run("canids inject drive.pcap -o late.pcap --attack spoofing --start 20");
    g_autofree char *whole = tshark_output("-r late.pcap -Y canids.forged " VERDICTS);
    g_autoptr(Outcome) reset = run_tshark("-r late.pcap -M 1000 -Y canids.forged " VERDICTS);
    g_assert_cmpstr(whole, !=, "");
    g_assert_cmpstr(reset->out, ==, whole);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/tree/signal-beside-its-expectation", test_signal_beside_its_expectation);
    g_test_add_func("/tree/masquerade-trusts-no-frame", test_masquerade_trusts_no_frame);
    g_test_add_func("/tree/learning-time", test_learning_time);
    g_test_add_func("/tree/read-filter-changes-no-verdict", test_read_filter_changes_no_verdict);
    g_test_add_func("/tree/session-resets-change-no-verdict",
                    test_session_resets_change_no_verdict);
    return run_tests_in_scratch_folder();
}
