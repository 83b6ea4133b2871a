/* What was written against a release keeps working. Each folder here lists what one release added,
 * and only a line that pins a default or a verdict is ever changed. */
#include "tests/support/tshark.h"

#include <json-glib/json-glib.h>
#include <string.h>

#define RELEASES SOURCE_FOLDER "/tests/release"

static GStrv lines_of(const char *release, const char *list)
{
    g_autofree char *path = g_build_filename(RELEASES, release, list, NULL);
    g_autofree char *text = read_file(path);
    g_assert_cmpstr(g_strstrip(text), !=, "");
    return g_strsplit(text, "\n", -1);
}

/* "STATUS COMMAND". Later commands read what earlier ones wrote. */
static void check_command(const char *line)
{
    g_free(output_of(line[0] - '0', "%s", line + 2));
}

static const char *type_of(JsonNode *node)
{
    GType type = json_node_get_value_type(node);
    if (type == G_TYPE_INT64 || type == G_TYPE_DOUBLE)
        return "number";
    return type == G_TYPE_STRING ? "string" : type == G_TYPE_BOOLEAN ? "boolean" : "other";
}

/* "FILE JSONPATH TYPE" */
static void check_key(const char *line)
{
    g_auto(GStrv) words = g_strsplit(line, " ", 3);
    g_autofree char *text = read_file(words[0]);
    g_autoptr(JsonNode) root = json_from_string(text, NULL);
    g_autoptr(JsonNode) found = json_path_query(words[1], root, NULL);
    JsonArray *matches = json_node_get_array(found);
    if (json_array_get_length(matches) != 1)
        g_error("%s: no such key", line);
    g_assert_cmpstr(type_of(json_array_get_element(matches, 0)), ==, words[2]);
}

/* "FILE HEADER". Columns may be added after these. */
static void check_columns(const char *line)
{
    g_auto(GStrv) words = g_strsplit(line, " ", 2);
    g_autofree char *header = output_of(0, "head -n 1 %s | sed 's/$/,/'", words[0]);
    g_autofree char *expected = g_strconcat(words[1], ",", NULL);
    header[MIN(strlen(header), strlen(expected))] = '\0';
    g_assert_cmpstr(header, ==, expected);
}

static void check_each(const char *release, const char *list, void (*check)(const char *line))
{
    g_auto(GStrv) lines = lines_of(release, list);
    for (char **line = lines; *line; line++)
        check(*line);
}

static void test_command_line(const void *release)
{
    must_run("cp '%s/tests/data/car.dbc' .", SOURCE_FOLDER);
    check_each(release, "commands.txt", check_command);
    check_each(release, "keys.txt", check_key);
    check_each(release, "columns.txt", check_columns);
}

static void test_settings(const void *release)
{
    g_auto(GStrv) assignments = lines_of(release, "settings.txt");
    g_autofree char *flags = g_strjoinv(" --set ", assignments);
    must_run("canids simulate -o short.log --seconds 2");
    must_run("canids train -o short.json --detectors cadence --set %s short.log", flags);
}

static void assert_lists(const char *release, const char *list, const char *tshark_arguments)
{
    g_autoptr(Outcome) outcome = run_tshark("%s", tshark_arguments);
    g_auto(GStrv) present = g_strsplit(outcome->out, "\n", -1);
    g_auto(GStrv) promised = lines_of(release, list);
    for (char **line = promised; *line; line++)
        if (!g_strv_contains((const char *const *)present, *line))
            g_error("tshark %s lacks \"%s\"", tshark_arguments, *line);
}

static void test_wireshark(const void *release)
{
    assert_lists(release, "fields.txt", "-G fields | awk -F '\\t' '/canids/ {print $3, $4}'");
    assert_lists(release, "preferences.txt",
                 "-G defaultprefs | sed -n 's/ *$//; s/^#canids/canids/p'");
    assert_lists(release, "statistics.txt", "-z help 2>&1 | tr -d ' '");
}

static void add_test(const char *release, const char *name, GTestDataFunc test)
{
    g_autofree char *path = g_strdup_printf("/release/%s/%s", release, name);
    g_test_add_data_func_full(path, g_strdup(release), test, g_free);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_autoptr(GDir) folder = g_dir_open(RELEASES, 0, NULL);
    for (const char *release; (release = g_dir_read_name(folder));) {
        if (!g_ascii_isdigit(*release))
            continue;
        add_test(release, "command-line", test_command_line);
        add_test(release, "settings", test_settings);
        add_test(release, "wireshark", test_wireshark);
    }
    return run_tests_in_scratch_folder();
}
