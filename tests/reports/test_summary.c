/* What a scan says of its coverage, its times and its many captures. */
#include "tests/support/case.h"

static void test_coverage(void)
{
    case_make();
    must_run("canids scan -p car.json --require-coverage 99 --summary s.json drive.pcap");
    must_run("grep '\"judged\":1.00.*\"profile\":\"car.json\".*\"flags\":\"no bit' s.json");

    g_autoptr(Outcome) unlearned =
        run("canids scan --require-coverage 70 --summary s.json drive.pcap");
    g_assert_cmpint(unlearned->status, ==, 2);
    assert_contains(unlearned->out, "no incidents, but only 66.");
    assert_contains(unlearned->err, "--require-coverage asks for 70%");
    must_run("grep '\"judged\":0.66.*\"profile\":null.*\"tcn\":\"no vehicle profile' s.json");
    must_run("canids scan --require-coverage 60 drive.pcap");
}

static void test_wrong_profile_is_no_coverage(void)
{
    case_make();
    must_run("canids simulate --truck -o truck.pcap --seconds 30");
    must_run("canids scan -p car.json truck.pcap");
    g_free(output_of(2, "canids scan -p car.json --require-coverage 10 truck.pcap"));
}

static void test_folder_of_profiles(void)
{
    case_make();
    must_run("mkdir fleet && cp car.json attacks.truth.json fleet && canids simulate --truck -o "
             "truck.pcap --seconds 30");
    must_run("canids train -o fleet/truck.json --detectors cadence truck.pcap");
    assert_prints("fleet/truck.json\nfleet/car.json\n",
                  "canids scan -p fleet --summary - truck.pcap drive.pcap | grep '^{' | grep -o "
                  "'fleet/[a-z.]*'");
    g_autofree char *named = tshark_output(
        "-r truck.pcap -o canids.profile:fleet -T fields -e canids.profile | tail -1");
    g_assert_true(g_str_has_prefix(named, "/") && g_str_has_suffix(named, "/fleet/truck.json\n"));

    must_run("head -c 300 car.json >fleet/cut.json");
    g_autoptr(Outcome) damaged = run("canids scan -p fleet drive.pcap");
    assert_contains(damaged->err, "fleet/cut.json: ");
}

static void test_onset(void)
{
    case_make();
    g_assert_cmpfloat_with_epsilon(case_seconds("spoofing", "onset"), 3, 0.05);
    g_assert_cmpfloat_with_epsilon(case_seconds("suspension", "onset"), 10, 0.02);
    g_assert_cmpfloat_with_epsilon(case_seconds("suspension", "start"), 10, 0.02);
    g_assert_cmpfloat_with_epsilon(case_seconds("masquerade", "onset"), 20, 0.05);
    must_run("canids scan -p car.json --format json attacks.pcap | grep "
             "'\"code\":\"cadence.silence\",\"severity\":\"high\".*\"start_iso\":\"2024-01-01T00:"
             "00:10\\.[0-9]\\{6\\}Z\"'");
}

static void test_table(void)
{
    case_make();
    g_autofree char *text =
        output_of(2, "canids scan -p car.json --summary s.json drive.pcap attacks.pcap none.pcap");
    assert_contains(text, "attacks.pcap: spoofing, suspension, masquerade\n");
    assert_contains(text, "none.pcap (error)\n");
    assert_contains(text, "total of 3 captures: 1 with an incident, 1 with an error\n");
    must_run("tail -1 s.json | grep '\"judged\":0.0.*\"error\":\"none.pcap: No such'");
}

static void test_cut_capture_is_not_called_whole(void)
{
    case_make();
    must_run("head -c 100001 drive.pcap >cut.pcap");
    must_run("canids scan -p car.json --summary - cut.pcap | grep '\"warnings\":.\"cut.pcap: is "
             "cut short'");
    must_run("canids report -p car.json -o r.html cut.pcap && grep 'is cut short' r.html && grep "
             "'not all of which' r.html");
}

static void test_annotation(void)
{
    case_make();
    g_free(output_of(1, "canids scan -p car.json --annotate notes.pcapng attacks.pcap"));
    g_autofree char *commented =
        tshark_output("-r notes.pcapng --disable-protocol canids -Y 'frame.comment contains "
                      "\"canids: forged\"' -T fields -e frame.number");
    g_assert_cmpstr(commented, !=, "");
    assert_prints(
        commented,
        "canids scan -p car.json --format frames attacks.pcap | awk -F , '$6 == 1 {print $1}'");
}

static void test_outputs_spare_inputs(void)
{
    case_make();
    must_run("canids convert drive.pcap -o d.pcapng && echo >rules.ini && cksum d.pcapng car.json "
             "drive.pcap rules.ini >sums");
    g_free(output_of(2, "canids scan --annotate d.pcapng d.pcapng"));
    g_free(output_of(2, "canids scan --annotate d.pcapng drive.pcap"));
    must_run("canids scan --annotate twice.pcapng drive.pcap && canids scan --annotate "
             "twice.pcapng drive.pcap");
    g_free(output_of(2, "canids scan -p car.json --summary car.json d.pcapng"));
    g_free(output_of(2, "canids scan --allow rules.ini --summary rules.ini d.pcapng"));
    g_free(output_of(2, "canids report -o drive.pcap d.pcapng"));
    must_run("cksum d.pcapng car.json drive.pcap rules.ini | cmp - sums");
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/summary/coverage", test_coverage);
    g_test_add_func("/summary/wrong-profile-is-no-coverage", test_wrong_profile_is_no_coverage);
    g_test_add_func("/summary/folder-of-profiles", test_folder_of_profiles);
    g_test_add_func("/summary/onset", test_onset);
    g_test_add_func("/summary/table", test_table);
    g_test_add_func("/summary/cut-capture-is-not-called-whole",
                    test_cut_capture_is_not_called_whole);
    g_test_add_func("/summary/annotation", test_annotation);
    g_test_add_func("/summary/outputs-spare-inputs", test_outputs_spare_inputs);
    return run_tests_in_scratch_folder();
}
