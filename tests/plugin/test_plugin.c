/* The plugin as an analyst uses it from tshark. */
#include "detectors/table.h"
#include "tests/support/tshark.h"

#include <string.h>

#define WITH_PROFILE "-o canids.profile:car.json "
#define SPOOFED WITH_PROFILE "-r spoofing.pcap "

static const char *const CLASSES[] = {"flooding", "fuzzing", "spoofing"};

static void make_captures(void)
{
    if (g_file_test("car.json", G_FILE_TEST_EXISTS))
        return;
    must_run("canids simulate -o benign.pcap --seconds 40 --seed 1");
    must_run("canids train -o car.json --set tcn.updates=50 benign.pcap");
    must_run("canids simulate -o drive.pcap --seconds 6 --seed 2");
    for (size_t i = 0; i < G_N_ELEMENTS(CLASSES); i++)
        must_run("canids inject drive.pcap -o %s.pcap --attack %s --start 2 --seconds 1",
                 CLASSES[i], CLASSES[i]);
}

static guint count_of(const char *text, const char *part)
{
    g_auto(GStrv) pieces = g_strsplit(text, part, -1);
    return *text ? g_strv_length(pieces) - 1 : 0;
}

static void test_expert_names_class(const void *class_name)
{
    make_captures();
    g_autofree char *report =
        tshark_output(WITH_PROFILE "-r %s.pcap -q -z expert", (const char *)class_name);
    char *warnings = strstr(report, "Warns (");
    g_assert_nonnull(warnings);
    g_assert_cmpuint(count_of(warnings, "Forged frame"), ==, 1);
    assert_contains(warnings, "Warns (1)");

    *warnings = '\0';
    g_autofree char *incident = g_strdup_printf(" %s: ", (const char *)class_name);
    assert_contains(report, "Errors (");
    assert_contains(report, incident);
    g_assert_cmpuint(count_of(report, "opens as"), ==, 1);
}

static void test_benign_is_quiet(void)
{
    make_captures();
    /* The first frames are not judged: they tell which of the profile's buses this is. */
    g_autofree char *found = tshark_output(
        WITH_PROFILE "-r drive.pcap -Y 'canids.alert || canids.forged || canids.class || "
                     "(!canids.score && frame.time_relative > 0.1)'");
    g_assert_cmpstr(found, ==, "");
}

static void test_filters(void)
{
    make_captures();
    g_autofree char *forged = tshark_output(SPOOFED "-Y canids.forged");
    g_autofree char *spoofing = tshark_output(SPOOFED "-Y 'canids.class == \"spoofing\"'");
    g_assert_cmpuint(count_of(forged, "\n"), >, 0);
    g_assert_cmpuint(count_of(forged, "[forged: spoofing]\n"), ==, count_of(forged, "\n"));
    g_assert_cmpuint(count_of(spoofing, "[forged: spoofing]\n"), ==, count_of(forged, "\n"));
    assert_contains(spoofing, "[alert: spoofing]\n");

    g_autofree char *statistics = tshark_output(SPOOFED "-q -z io,stat,0,canids.forged");
    g_autofree char *row = g_strdup_printf("<>[^|]*\\| +%u \\|", count_of(forged, "\n"));
    g_assert_true(g_regex_match_simple(row, statistics, 0, 0));
}

static void test_json(void)
{
    make_captures();
    g_autofree char *text = tshark_output(SPOOFED "-Y canids.expert.incident -T json");
    g_autoptr(JsonNode) root = json_from_string(text, NULL);
    g_autoptr(JsonNode) matches = json_path_query("$[0]._source.layers.canids", root, NULL);
    JsonObject *fields = json_array_get_object_element(json_node_get_array(matches), 0);
    g_assert_cmpstr(json_object_get_string_member(fields, "canids.class"), ==, "spoofing");
    g_assert_cmpstr(json_object_get_string_member(fields, "canids.incident"), ==, "1");
    assert_contains(json_object_get_string_member(fields, "canids.reason"), "ID 0x");
}

static void test_incident_links(void)
{
    make_captures();
    g_autofree char *line = output_of(1, "canids scan -p car.json --format json spoofing.pcap");
    g_autoptr(JsonNode) root = json_from_string(line, NULL);
    JsonObject *incident = json_node_get_object(root);
    g_autofree char *expected =
        g_strdup_printf("%d\t%d\n", (int)json_object_get_int_member(incident, "first_frame"),
                        (int)json_object_get_int_member(incident, "last_frame"));
    g_autofree char *links = tshark_output(
        SPOOFED "-2 -Y canids.alert -T fields "
                "-e canids.incident.first_frame -e canids.incident.last_frame | uniq");
    g_assert_cmpstr(links, ==, expected);
}

static void test_hindsight(void)
{
    make_captures();
    g_autofree char *forged = tshark_output(SPOOFED "-2 -Y canids.forged -T fields -e canids.id");
    g_autofree char *expected = g_strdup_printf("spoofing\t%u\t%.*s\n", count_of(forged, "\n"),
                                                (int)strcspn(forged, "\n"), forged);
    g_autofree char *incident = tshark_output(
        SPOOFED
        "-2 -Y 'canids.incident.duration > 0.9 && canids.incident.duration < 1.1' -T fields "
        "-e canids.incident.class -e canids.incident.forged_frames -e canids.incident.ids | uniq");
    g_assert_cmpstr(incident, ==, expected);

    g_autofree char *first =
        tshark_output(SPOOFED "-2 -Y canids.alert -T fields -e frame.number | sed -n 1p");
    g_autofree char *link_then_none = g_strconcat(first, "\n", NULL);
    g_autofree char *next = tshark_output(SPOOFED "-2 -T fields -e canids.next_incident | uniq");
    g_assert_cmpstr(next, ==, link_then_none);
}

static void test_bus_is_named(void)
{
    write_file("two.log", "(1.000000) body 123#11\n(1.001000) chassis 18FEF100#2233\n");
    must_run("canids convert two.log -o two.pcapng");
    g_autofree char *rows = tshark_output(
        "-r two.pcapng -T fields -e canids.bus -e canids.id -e canids.data | tr -d ' :'");
    g_assert_cmpstr(rows, ==, "body\t0x123\t11\nchassis\t0x18FEF100\t2233\n");
}

static void test_manual_lists_every_field(void)
{
    g_autofree char *manual = g_shell_quote(SOURCE_FOLDER "/docs/wireshark.md");
    g_autofree char *listed = output_of(
        0, "sed -n '/^## Fields/,$p' %s | grep '^| `canids' | cut -d '`' -f 2 | sort", manual);
    g_autofree char *registered = tshark_output("-G fields | cut -f 3 | grep '^canids[.]' | sort");
    assert_contains(registered, "canids.forged\n");
    g_assert_cmpstr(listed, ==, registered);
}

static double highest_score(const char *preference)
{
    g_autofree char *score = tshark_output(
        WITH_PROFILE "-r silence.pcap -o %s -T fields -e canids.score | sort -n | tail -1",
        preference);
    return g_ascii_strtod(score, NULL);
}

static void test_sensitivity(void)
{
    make_captures();
    must_run("canids inject drive.pcap -o silence.pcap --attack suspension --start 2 --seconds 2");
    g_autofree char *scanned = output_of(
        0, "canids scan -p car.json --live --sensitivity 2.5 --format frames silence.pcap | "
           "awk -F, 'NR == 1 { for (i = 1; i <= NF; i++) at[$i] = i; next } "
           "$at[\"alert\"] { print $at[\"frame\"] }'");
    const char *command = WITH_PROFILE "-r silence.pcap -Y canids.alert -T fields -e frame.number";
    g_autofree char *usual = tshark_output("%s", command);
    g_autofree char *keener = tshark_output("%s -o canids.sensitivity:2.5", command);
    g_assert_cmpuint(count_of(keener, "\n"), >=, count_of(usual, "\n"));
    g_assert_cmpfloat(highest_score("canids.sensitivity:2.5"), >,
                      highest_score("canids.sensitivity:1"));
    g_assert_cmpstr(keener, ==, scanned);

    static const char *const refused[] = {"0", "11", "nan", "1,5", ""};
    for (size_t i = 0; i < G_N_ELEMENTS(refused); i++) {
        g_autoptr(Outcome) outcome =
            run_tshark("-o canids.sensitivity:%s -r drive.pcap -c 9 -Y canids", refused[i]);
        assert_contains(outcome->err, "canids.sensitivity must be a number from 0.1 to 10,");
        g_assert_cmpstr(outcome->out, ==, "");
    }
}

static void test_false_alarms(void)
{
    make_captures();
    must_run("canids inject drive.pcap -o silence.pcap --attack suspension --start 2 --seconds 4");
    const char *command = WITH_PROFILE "-r silence.pcap -Y canids.alert -T fields -e frame.number";
    g_autofree char *usual = tshark_output("%s", command);
    g_autofree char *keener = tshark_output("%s -o canids.false_alarms:50", command);
    g_autofree char *scanned = output_of(
        0, "canids scan -p car.json --live --false-alarms 50 --format frames silence.pcap | "
           "awk -F, 'NR == 1 { for (i = 1; i <= NF; i++) at[$i] = i; next } "
           "$at[\"alert\"] { print $at[\"frame\"] }'");
    g_assert_cmpuint(count_of(keener, "\n"), >=, count_of(usual, "\n"));
    g_assert_cmpfloat(highest_score("canids.false_alarms:50"), >,
                      highest_score("canids.false_alarms:1"));
    g_assert_cmpstr(keener, ==, scanned);

    g_autoptr(Outcome) outcome =
        run_tshark("-o canids.false_alarms:0 -r drive.pcap -c 9 -Y canids");
    assert_contains(outcome->err, "canids.false_alarms must be a number from 0.0001 to 100,");
}

static void test_metrics(void)
{
    make_captures();
    g_autofree char *fields = tshark_output("-G fields | grep canids");
    for (int i = 0; i < DETECTOR_COUNT; i++) {
        for (const Metric *metric = DETECTORS[i]->metrics; metric && metric->name; metric++) {
            g_autofree char *name =
                g_strdup_printf("\tcanids.%s.%s\t", DETECTORS[i]->name, metric->name);
            assert_contains(fields, name);
        }
    }
    g_autofree char *decided =
        tshark_output(SPOOFED "-Y 'canids.survival.p >= 0 && canids.survival.p <= 1'");
    g_assert_cmpuint(count_of(decided, "\n"), >, 0);
}

static void test_switches(void)
{
    make_captures();
    const char *command =
        WITH_PROFILE "-r fuzzing.pcap -Y canids.anomaly -T fields -e canids.detector";
    g_autofree char *all_on = tshark_output("%s", command);
    assert_contains(all_on, "conformance");
    g_autofree char *one_off = tshark_output("%s -o canids.conformance:FALSE", command);
    g_assert_null(strstr(one_off, "conformance"));

    g_autoptr(GString) switches = g_string_new(NULL);
    for (int i = 0; i < DETECTOR_COUNT; i++)
        g_string_append_printf(switches, " -o canids.%s:FALSE", DETECTORS[i]->name);
    g_autofree char *all_off = tshark_output("%s%s", command, switches->str);
    g_assert_cmpstr(all_off, ==, "");
}

static void test_no_profile_learns_first(void)
{
    make_captures();
    g_autofree char *phases =
        tshark_output("-r benign.pcap -c 12000 -T fields -e canids.learning | uniq");
    g_assert_cmpstr(phases, ==, "1\n\n");
}

static void assert_profile_refused(const char *path, const char *cause)
{
    g_autoptr(Outcome) outcome =
        run_tshark("-o canids.profile:%s -r spoofing.pcap -M 3000 -Y canids", path);
    assert_contains(outcome->err, path);
    assert_contains(outcome->err, cause);
    g_assert_cmpuint(count_of(outcome->err, "resetting session.\n"), ==, 1);
    g_assert_cmpuint(count_of(outcome->err, "\n"), ==, 2);
    g_assert_cmpstr(outcome->out, ==, "");
    g_assert_cmpint(outcome->status, ==, 0);
}

static void test_bad_profile(void)
{
    make_captures();
    assert_profile_refused("missing.json", "No such file");
    write_file("empty.json", "{}");
    assert_profile_refused("empty.json", "format_version");
    must_run("head -c 200 car.json >cut.json");
    assert_profile_refused("cut.json", "canids is off");
}

static void test_other_traffic_is_untouched(void)
{
    write_file("packet.txt", "0000 00 01 02 03 04 05 06 07 08 09 0a 0b 88 b5 0e 0f 10 11 12 13\n");
    static const char *const link_options[] = {"-u 1000,2000", "-l 113", "-P data"};
    for (size_t i = 0; i < G_N_ELEMENTS(link_options); i++) {
        must_run("text2pcap %s packet.txt other.pcapng", link_options[i]);
        /* Trying to load this profile would be reported. */
        g_autofree char *with =
            tshark_output("-o canids.profile:missing.json -r other.pcapng -P -V");
        g_autofree char *without = tshark_output("-r other.pcapng -P -V --disable-protocol canids");
        assert_contains(with, "Frame 1");
        g_assert_cmpstr(with, ==, without);
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(CLASSES); i++) {
        g_autofree char *path = g_strconcat("/tshark/expert/", CLASSES[i], NULL);
        g_test_add_data_func(path, CLASSES[i], test_expert_names_class);
    }
    g_test_add_func("/tshark/benign-is-quiet", test_benign_is_quiet);
    g_test_add_func("/tshark/filters", test_filters);
    g_test_add_func("/tshark/json", test_json);
    g_test_add_func("/tshark/incident-links", test_incident_links);
    g_test_add_func("/tshark/hindsight", test_hindsight);
    g_test_add_func("/tshark/bus-is-named", test_bus_is_named);
    g_test_add_func("/tshark/manual-lists-every-field", test_manual_lists_every_field);
    g_test_add_func("/tshark/false-alarms", test_false_alarms);
    g_test_add_func("/tshark/sensitivity", test_sensitivity);
    g_test_add_func("/tshark/metrics", test_metrics);
    g_test_add_func("/tshark/switches", test_switches);
    g_test_add_func("/tshark/no-profile-learns-first", test_no_profile_learns_first);
    g_test_add_func("/tshark/bad-profile", test_bad_profile);
    g_test_add_func("/tshark/other-traffic-is-untouched", test_other_traffic_is_untouched);
    return run_tests_in_scratch_folder();
}
