/* Rules for known incidents, in the scanner and the plugin. */
#include "tests/support/case.h"

#define SCAN "canids scan -p car.json --allow rules.ini attacks.pcap "

static void test_each_key_narrows(void)
{
    static const struct {
        const char *keys, *left;
    } CASES[] = {
        {"class=spoofing", "suspension masquerade "},
        {"class=spoofing;masquerade;", "suspension "},
        {"ids=0x0A5;0x7E0", "spoofing masquerade "},
        {"ids=0x0A5\nclass=spoofing", "spoofing suspension masquerade "},
        {"bus=can0", ""},
        {"bus=can1", "spoofing suspension masquerade "},
        {"signal=EngineSpeed", "spoofing suspension "},
        {"signal=EngineTorque", "spoofing suspension masquerade "},
        {"detector=cadence", "masquerade "},
        {"from=8\nto=15", "spoofing masquerade "},
        {"from=8\nto=11.5", "spoofing suspension masquerade "},
        {"from=1704067215", "spoofing suspension "},
        {"to=2024-01-01T01:00:08+01:00", "suspension masquerade "},
    };
    case_make();
    for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++) {
        g_autofree char *rules = g_strdup_printf("# A test\n[Known]\n%s\n", CASES[i].keys);
        write_file("rules.ini", rules);
        g_test_message("%s", rules);
        assert_prints(
            CASES[i].left,
            SCAN "--format json | grep -o '\"class\":\"[a-z]*' | cut -d '\"' -f 4 | tr '\\n' ' '");
    }
}

static void test_printed_rules_allow_their_incidents(void)
{
    case_make();
    must_run("canids scan -p car.json attacks.pcap | grep '^               ' | sed 's/$/\\r/' "
             ">rules.ini");
    g_autofree char *text = output_of(0, SCAN "--summary summary.json");
    assert_contains(text, "no incidents, 3 allowed");
    assert_contains(text, "spoofing, allowed by [Known spoofing]");
    must_run("grep '\"incidents\":0,\"allowed\":3' summary.json");

    g_autofree char *forged =
        tshark_output("-r attacks.pcap -o canids.profile:car.json -o canids.allow:rules.ini -Y "
                      "'canids.alert || canids.forged'");
    g_assert_cmpstr(forged, ==, "");
    g_autofree char *allowed =
        tshark_output("-r attacks.pcap -o canids.profile:car.json -o canids.allow:rules.ini -Y "
                      "canids.allowed -T fields -e canids.allowed | uniq");
    g_assert_cmpstr(allowed, ==, "Known spoofing\nKnown suspension\nKnown masquerade\n");
}

static void test_attack_cannot_hide_behind_a_rule(void)
{
    case_make();
    write_file("rules.ini", "[Bench test]\nids=0x120\n");
    must_run(
        "canids inject drive.pcap -o both.pcap --attack spoofing --id 0x120 --start 3 --seconds 4");
    must_run("canids scan -p car.json --allow rules.ini both.pcap");
    must_run(
        "canids inject both.pcap -o both.pcap --attack spoofing --id 0x0C9 --start 5 --seconds 1");
    g_autofree char *lines =
        output_of(1, "cat both.pcap | canids scan -p car.json --allow rules.ini --format json -");
    assert_contains(lines, "\"state\":\"open\"");
}

/* The two begin together, and so are one incident. */
static void test_rule_hides_only_its_own_spans(void)
{
    case_make();
    write_file("rules.ini", "[Bench test]\nids=0x120\n");
    must_run("canids inject drive.pcap -o two.pcap --attack spoofing --id 0x120 --start 3");
    must_run("canids inject two.pcap -o two.pcap --attack spoofing --id 0x0C9 --start 3.5");
    const char *forged_ids = "--format frames two.pcap | awk -F , '$6 == 1 { print $4 }' | sort -u";
    assert_prints("0x0C9\n0x120\n", "canids scan -p car.json %s", forged_ids);
    assert_prints("0x0C9\n", "canids scan -p car.json --allow rules.ini %s", forged_ids);
    assert_prints("0x0C9\n", "canids scan -p car.json --allow rules.ini --live %s", forged_ids);
    g_autofree char *line =
        output_of(1, "canids scan -p car.json --allow rules.ini --format json two.pcap");
    assert_contains(line, "\"ids\":[\"0x0C9\"]");
}

static void test_any_detector_that_added_evidence_matches(void)
{
    case_make();
    must_run("canids inject drive.pcap -o fuzzed.pcap --attack fuzzing --start 3 --seconds 2");
    g_autofree char *names = output_of(0, "canids scan -p car.json --format json fuzzed.pcap | "
                                          "sed 's/.*\"detectors\":.//; s/].*//; s/\"//g'");
    g_auto(GStrv) detectors = g_strsplit(g_strchomp(names), ",", -1);
    g_assert_cmpuint(g_strv_length(detectors), >, 1);
    const char *scan = "canids scan -p car.json --allow rules.ini fuzzed.pcap";
    for (char **detector = detectors; *detector; detector++)
        must_run("printf '[Known]\\ndetector=%s\\n' >rules.ini && %s", *detector, scan);
    g_free(output_of(1, "printf '[Known]\\ndetector=j1939\\n' >rules.ini && %s", scan));
}

static void test_mistakes_name_their_line(void)
{
    static const struct {
        const char *text, *message;
    } CASES[] = {
        {"[A]\n\nclas=replay\n", "line 3: there is no key \"clas\""},
        {"[A]\nclass=spofing\n", "line 2: class: \"spofing\" is not"},
        {"[A]\nids=0x7E0,0x7E1\n", "line 2: ids: "},
        {"[A]\nids=\n", "line 2: ids lacks a value"},
        {"[A]\nids=1\nids=2\n", "line 3: ids is given twice"},
        {"[A]\ndetector=tnc\n", "line 2: detector: no detector"},
        {"[A]\nfrom=noon\n", "line 2: from: must be one time"},
        {"[A]\nfrom=5\nto=4\n", "line 1: the rule's \"from\" is after"},
        {"[A]\nbus=a\n[B]\n", "line 3: the rule has no key"},
        {"class=replay\n", "line 1: a rule starts with"},
        {"[A\n", "line 1: it is neither"},
    };
    case_make();
    for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++) {
        write_file("rules.ini", CASES[i].text);
        g_autoptr(Outcome) outcome = run(SCAN);
        g_assert_cmpint(outcome->status, ==, 2);
        assert_contains(outcome->err, "canids: rules.ini: ");
        assert_contains(outcome->err, CASES[i].message);
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/allow/each-key-narrows", test_each_key_narrows);
    g_test_add_func("/allow/printed-rules-allow-their-incidents",
                    test_printed_rules_allow_their_incidents);
    g_test_add_func("/allow/attack-cannot-hide-behind-a-rule",
                    test_attack_cannot_hide_behind_a_rule);
    g_test_add_func("/allow/rule-hides-only-its-own-spans", test_rule_hides_only_its_own_spans);
    g_test_add_func("/allow/any-detector-matches", test_any_detector_that_added_evidence_matches);
    g_test_add_func("/allow/mistakes-name-their-line", test_mistakes_name_their_line);
    return run_tests_in_scratch_folder();
}
