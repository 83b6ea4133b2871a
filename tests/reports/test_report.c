/* Names that come from files stay text wherever they are shown. */
#include "tests/support/tshark.h"

#include <json-glib/json-glib.h>
#include <string.h>

/* A terminal's escape in its 7-bit and 8-bit forms, and a reversal of the writing direction. */
#define OBEYED "\x1B[2J\xC2\x9B\xE2\x80\xAE"
#define FILE_NAME "a" OBEYED "\n\"\\.log"

/* The bus and the signals get hostile names, in the capture and in the profile. */
static void make_files(void)
{
    if (g_file_test("car.json", G_FILE_TEST_EXISTS))
        return;
    must_run("canids simulate -o benign.log --seconds 150 --seed 1");
    must_run("canids train -o car.json --detectors cadence,conformance,correlation benign.log");
    must_run(
        "sed -i 's/\"scale\"/\"name\":\"=evil%%s%%n\\\\u001b[2J\\\\n\",\"unit\":\"\\\\u009b\",&/' "
        "car.json");
    must_run("canids simulate -o drive.log --seconds 20 --seed 2");
    must_run("canids inject drive.log -o attack.log --attack masquerade --start 8 --seconds 8 --id "
             "0x0C9 --signal 0:14@1+ --value 12000 --mend-checksum");
    must_run("canids inject drive.log -o attack.pcap --attack masquerade --start 8 --seconds 8 "
             "--id 0x0C9 --signal 0:14@1+ --value 12000 --mend-checksum");
    must_run("sed 's/can0/@bus\xC2\x9B\xE2\x80\xAE/' attack.log >'" FILE_NAME "'");
}

static void assert_harmless(const char *text)
{
    g_assert_true(g_utf8_validate(text, -1, NULL));
    for (const char *at = text; *at; at = g_utf8_next_char(at))
        g_assert_true(*at == '\n' || *at == '\t' || g_unichar_isprint(g_utf8_get_char(at)));
}

static char *harmless_output(const char *command)
{
    make_files();
    g_autoptr(Outcome) outcome = run("%s", command);
    assert_harmless(outcome->out);
    assert_harmless(outcome->err);
    return g_strconcat(outcome->out, outcome->err, NULL);
}

static void test_terminal(void)
{
    g_autofree char *scan = harmless_output("canids scan -p car.json '" FILE_NAME "'");
    assert_contains(scan, "on @bus??");
    assert_contains(scan, "=evil%s%n?[2J?");
    g_autofree char *show = harmless_output("canids show --all car.json");
    assert_contains(show, "=evil%s%n?[2J?");
    g_free(harmless_output("canids inject drive.log --attack flooding --start 1 -o 'out" FILE_NAME
                           "'"));
    g_autofree char *error = harmless_output("canids scan 'no" FILE_NAME "'");
    assert_contains(error, "noa?[2J???\"\\.log: No such file");
}

static void test_json(void)
{
    g_autofree char *line = harmless_output("canids scan -p car.json --format json '" FILE_NAME
                                            "' 2>/dev/null | head -1");
    g_autoptr(JsonNode) root = json_from_string(line, NULL);
    g_assert_nonnull(root);
    g_assert_cmpstr(json_object_get_string_member(json_node_get_object(root), "capture"), ==,
                    FILE_NAME);
    g_assert_true(
        g_regex_match_simple("\"start\":\\d+\\.\\d{6},\"end\":\\d+\\.\\d{6},", line, 0, 0));
}

static void test_spreadsheet(void)
{
    g_autofree char *table =
        harmless_output("canids scan -p car.json --format frames '" FILE_NAME "'");
    assert_contains(table, ",\"'@bus??\",");
    assert_contains(table, ",\"'=evil");
    g_assert_null(strstr(table, ",=evil"));
    g_assert_null(strstr(table, ",\"=evil"));
}

static void test_wireshark(void)
{
    make_files();
    g_autofree char *columns =
        tshark_output("-r attack.pcap -o canids.profile:car.json -Y canids.reason -T fields -e "
                      "_ws.col.Info -e canids.reason");
    assert_harmless(columns);
    assert_contains(columns, "=evil%s%n?[2J?");
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/untrusted-text/terminal", test_terminal);
    g_test_add_func("/untrusted-text/json", test_json);
    g_test_add_func("/untrusted-text/spreadsheet", test_spreadsheet);
    g_test_add_func("/untrusted-text/wireshark", test_wireshark);
    return run_tests_in_scratch_folder();
}
