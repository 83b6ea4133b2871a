/* The profile format: what is saved comes back, and what is damaged is refused by name. */
#include "base/json_text.h"
#include "profiles/profile.h"
#include "profiles/schema.h"
#include "tests/support/program.h"
#include "tests/support/trial.h"

#include <string.h>

#define AN_ID                                                                                      \
    "{\"id\":\"0x100\",\"frames\":9,\"length\":8,\"period_us\":1e4,\"jitter_us\":5,\"long_gap_"    \
    "us\":0,\"ecu\":0}"

static const char SMALLEST[] =
    "{\"format_version\":3,\"buses\":[{\"name\":\"can0\",\"time_error_us\":0,\"idle_gap_us\":100,"
    "\"id_table\":{\"seconds\":1,\"signals\":[],\"skipped\":[],\"ids\":[" AN_ID
    "]},\"tails\":[],\"detectors\":{}}]}";

typedef struct {
    const char *name, *before, *after, *message;
} Damage;

static const Damage DAMAGES[] = {
    {"empty", SMALLEST, "", "it is empty"},
    {"not-json", SMALLEST, "(1.0) can0 123#00", "line 1 is not JSON"},
    {"not-an-object", SMALLEST, "[1]", "no format_version"},
    {"cut-short", "{}}]}", "{", "cut short"},
    {"deep", "{}", "[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[", "nests deeper"},
    {"not-utf8", "can0", "can\xFF", "not UTF-8"},
    {"newer", "\"format_version\":3", "\"format_version\":99", "newer release"},
    {"no-buses", "buses", "trains", "buses: must be a list"},
    {"no-name", "\"name\"", "\"title\"", "buses[0].name: is missing"},
    {"range", "\"length\":8", "\"length\":65", "buses[0].id_table.ids[0].length: must be"},
    {"bad-id", "0x100", "0xZZ", "buses[0].id_table.ids[0].id: must be"},
    {"id-twice", AN_ID, AN_ID "," AN_ID, "ascending order"},
    {"no-ids", AN_ID, "", "id_table.ids: must be a list of at least 1"},
    {"tiny-period", "1e4", "1", "period_us: is shorter"},
    {"unknown-detector", "{}", "{\"oracle\":{}}", "detectors.oracle: this release has no such"},
    {"no-tails", "tails", "heads", "buses[0].tails: is missing"},
    {"stray-tail", "\"tails\":[", "\"tails\":[{\"blocks\":\"\",\"peaks\":\"\",\"spacings\":\"\"}",
     "buses[0].tails[0]: must name a check"},
    {"bad-format-1", "\"format_version\":3,\"buses\":[", "\"format_version\":1,\"buses\":[7,",
     "as migrated from format 1, buses[0]: must be an object"},
    {"empty-model", "{}", "{\"survival\":{}}", "buses[0].detectors.survival."},
};

static char *trained_text(void)
{
    g_autoptr(Vehicle) vehicle = trial_train(NULL, 30);
    return profile_format(vehicle);
}

static void test_round_trip(void)
{
    g_autoptr(Vehicle) vehicle = trial_train(NULL, 30);
    g_autoptr(GError) error = NULL;
    profile_save(vehicle, "car.json", &error);
    g_assert_no_error(error);
    g_autoptr(Vehicle) loaded = profile_load("car.json", &error);
    g_assert_no_error(error);

    const BusModel *bus = loaded->buses->pdata[0];
    int slot = id_table_find(&bus->id_table, CAR_ID_SPEED);
    g_assert_cmpint(slot, !=, NO_SLOT);
    g_assert_cmpfloat_with_epsilon(id_table_at(&bus->id_table, slot)->period_us, 20000, 100);
    g_autofree char *saved = read_file("car.json");
    g_autofree char *again = profile_format(loaded);
    g_assert_cmpstr(again, ==, saved);
}

static void test_same_bytes(void)
{
    g_autofree char *first = trained_text();
    g_autofree char *second = trained_text();
    g_assert_cmpstr(first, ==, second);
}

static void test_why_off_is_kept(void)
{
    g_autoptr(GString) text = g_string_new(SMALLEST);
    g_string_replace(text, "{}", "{\"survival\":\"too few frames\"}", 1);
    g_autoptr(Vehicle) vehicle = profile_parse(text->str, text->len, NULL);
    g_assert_nonnull(vehicle);
    g_autofree char *saved = profile_format(vehicle);
    assert_contains(saved, "\"survival\" : \"too few frames\"");
}

static void test_exponents_are_json(void)
{
    g_autoptr(JsonNode) root = json_from_string("[1.0e30, \"1e+30.0\", 2.0, -1.0e-10]", NULL);
    g_autofree char *text = json_text_format(root);
    g_assert_cmpstr(text, ==, "[\n  1e+30,\n  \"1e+30.0\",\n  2.0,\n  -1e-10\n]\n");
    g_autoptr(JsonNode) again = json_text_parse(text, strlen(text), MAX_PROFILE_VALUES, NULL);
    g_assert_nonnull(again);
    g_assert_true(json_node_equal(again, root));
}

static void test_damage(const void *data)
{
    const Damage *damage = data;
    g_autoptr(GString) text = g_string_new(SMALLEST);
    g_assert_cmpuint(g_string_replace(text, damage->before, damage->after, 1), ==, 1);
    write_file("bad.json", text->str);

    g_autoptr(GError) error = NULL;
    g_assert_null(profile_load("bad.json", &error));
    g_assert_true(g_str_has_prefix(error->message, "bad.json: "));
    assert_contains(error->message, damage->message);
    g_assert_null(strchr(error->message, '\n'));
}

static void assert_refused_repeating(const char *start, const char *part, int count,
                                     const char *message)
{
    g_autoptr(GString) text = g_string_new(start);
    for (int i = 0; i < count; i++)
        g_string_append(text, part);
    g_autoptr(GError) error = NULL;
    g_assert_null(profile_parse(text->str, text->len, &error));
    assert_contains(error->message, message);
}

static void test_limits(void)
{
    assert_refused_repeating("{", "\"a\":{},", MAX_JSON_MEMBERS + 1, "more than 256 members");
    assert_refused_repeating("[", "[[[]]],", MAX_PROFILE_VALUES / 4 + 1, "values");
    g_autoptr(GError) error = NULL;
    g_assert_null(profile_load("/dev/zero", &error));
    assert_contains(error->message, "larger than the limit of 64 MiB");
}

static void test_saved_by_windows(void)
{
    g_autoptr(Vehicle) original = profile_parse(SMALLEST, strlen(SMALLEST), NULL);
    g_autofree char *expected = profile_format(original);
    write_file("plain.json", expected);
    must_run("(printf '\\357\\273\\277'; sed 's/$/\\r/' plain.json) >notepad.json");
    must_run("iconv -f UTF-8 -t UTF-16 plain.json >powershell.json");
    for (const char **path = (const char *[]){"notepad.json", "powershell.json", NULL}; *path;
         path++) {
        g_autoptr(Vehicle) vehicle = profile_load(*path, NULL);
        g_assert_nonnull(vehicle);
        g_autofree char *text = profile_format(vehicle);
        g_assert_cmpstr(text, ==, expected);
    }
}

static void test_schema_is_current(void)
{
    g_autofree char *kept = read_file(SOURCE_FOLDER "/profiles/profile.schema.json");
    g_autofree char *derived = schema_format();
    if (strcmp(kept, derived) != 0)
        g_test_fail_printf("a Layout has changed; run: "
                           "build/cli/canids show --schema >profiles/profile.schema.json");
}

static void assert_catches(const Vehicle *vehicle)
{
    const AttackClass classes[] = {CLASS_FLOODING, CLASS_FUZZING,    CLASS_SPOOFING,
                                   CLASS_REPLAY,   CLASS_SUSPENSION, CLASS_MASQUERADE};
    for (size_t i = 0; i < G_N_ELEMENTS(classes); i++) {
        g_autoptr(Traffic) traffic = trial_attack(&(Attack){.attack_class = classes[i]});
        g_autoptr(Trial) trial = trial_scan(vehicle, traffic);
        g_assert_cmpint(trial_only_incident(trial)->attack_class, ==, classes[i]);
        g_assert_cmpuint(trial->learning_frames, <, 100);
    }
    g_autoptr(Traffic) benign = trial_drive(30, 2);
    g_autoptr(Trial) trial = trial_scan(vehicle, benign);
    trial_assert_quiet(trial);
}

/* What a release saved opens whole in every later one. The kept files are never made again. */
static void test_kept_profile(const void *path)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(Vehicle) vehicle = profile_load(path, &error);
    g_assert_no_error(error);
    g_autofree char *kept = read_file(path);
    g_autoptr(JsonNode) root = json_from_string(kept, NULL);
    JsonObject *bus = json_array_get_object_element(
        json_object_get_array_member(json_node_get_object(root), "buses"), 0);
    JsonObject *detectors = json_object_get_object_member(bus, "detectors");
    const BusModel *model = vehicle->buses->pdata[0];
    for (int row = 0; row < DETECTOR_COUNT; row++) {
        JsonNode *node = json_object_get_member(detectors, DETECTORS[row]->name);
        g_assert_true((node && JSON_NODE_HOLDS_OBJECT(node)) == (model->models[row] != NULL));
    }
    assert_catches(vehicle);

    profile_save(vehicle, "again.json", &error);
    g_assert_no_error(error);
    g_autoptr(Vehicle) saved_again = profile_load("again.json", &error);
    assert_catches(saved_again);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/profile/round-trip", test_round_trip);
    g_test_add_func("/profile/same-bytes", test_same_bytes);
    g_test_add_func("/profile/why-off-is-kept", test_why_off_is_kept);
    g_test_add_func("/profile/exponents-are-json", test_exponents_are_json);
    for (size_t i = 0; i < G_N_ELEMENTS(DAMAGES); i++) {
        g_autofree char *path = g_strconcat("/profile/damage/", DAMAGES[i].name, NULL);
        g_test_add_data_func(path, &DAMAGES[i], test_damage);
    }
    g_test_add_data_func("/profile/format-1", SOURCE_FOLDER "/tests/data/profile-format-1.json",
                         test_kept_profile);
    g_test_add_data_func("/profile/format-2", SOURCE_FOLDER "/tests/data/profile-format-2.json",
                         test_kept_profile);
    g_test_add_data_func("/profile/format-3", SOURCE_FOLDER "/tests/data/profile-format-3.json",
                         test_kept_profile);
    g_test_add_data_func("/profile/format-4", SOURCE_FOLDER "/tests/data/profile-format-4.json",
                         test_kept_profile);
    g_test_add_func("/profile/limits", test_limits);
    g_test_add_func("/profile/saved-by-windows", test_saved_by_windows);
    g_test_add_func("/profile/schema-is-current", test_schema_is_current);
    return run_tests_in_scratch_folder();
}
