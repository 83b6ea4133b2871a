/* A Layout saves and loads every type of member, and names the one at fault. */
#include "can/layouts.h"
#include "tests/support/program.h"

typedef struct {
    int slot;
} Inner;

typedef struct {
    bool flag;
    int small;
    int64_t large;
    double number;
    char *text;
    CanId id;
    uint8_t payload[MAX_PAYLOAD_BYTES];
    GArray *floats;
    Inner inner;
    GArray *words;
} Sample;

/* clang-format off */
static const Layout INNER_LAYOUT = LAYOUT(Inner, MEMBER(Inner, slot, MEMBER_SLOT));
static const Layout WORD_LAYOUT = BARE_LAYOUT(char *, MEMBER_TEXT, 0, 4);
static const Layout SAMPLE_LAYOUT = LAYOUT(Sample,
    MEMBER(Sample, flag, MEMBER_BOOL),
    MEMBER(Sample, small, MEMBER_INT, -5, 5),
    MEMBER(Sample, large, MEMBER_INT64, 0, 1e18),
    MEMBER(Sample, number, MEMBER_NUMBER, 0, 1),
    MEMBER(Sample, text, MEMBER_TEXT, 0, 8),
    MEMBER(Sample, id, MEMBER_ID),
    MEMBER(Sample, payload, MEMBER_PAYLOAD),
    MEMBER(Sample, floats, MEMBER_FLOATS, 0, 2),
    MEMBER(Sample, inner, MEMBER_RECORD, .inner = &INNER_LAYOUT),
    MEMBER(Sample, words, MEMBER_LIST, 0, 2, &WORD_LAYOUT));
/* clang-format on */

/* `large` is 2^53 + 1, which no double holds. The floats are 1 and -2. */
static const char SAVED[] =
    "{\"flag\":true,\"small\":-3,\"large\":9007199254740993,\"number\":0.25,\"text\":\"hello\","
    "\"id\":\"0x00000123\",\"payload\":\"00AB\",\"floats\":\"AACAPwAAAMA=\","
    "\"inner\":{\"slot\":\"0x200\"},\"words\":[\"a\",\"b\"]}";

static KnownId known_ids[] = {{.id = 0x100}, {.id = 0x200}};
static const IdTable ID_TABLE = {.ids = &(GArray){(char *)known_ids, G_N_ELEMENTS(known_ids)}};

static bool load(const char *before, const char *after, Sample *sample, GError **error)
{
    g_autoptr(GString) text = g_string_new(SAVED);
    g_assert_cmpuint(g_string_replace(text, before, after, 1), ==, 1);
    g_autoptr(JsonNode) node = json_from_string(text->str, NULL);
    g_assert_nonnull(node);
    return layout_load(&SAMPLE_LAYOUT, node, &ID_TABLE, sample, error);
}

static void test_round_trip(void)
{
    Sample sample = {0};
    g_assert_true(load(SAVED, SAVED, &sample, NULL));
    g_assert_true(sample.flag);
    g_assert_cmpint(sample.small, ==, -3);
    g_assert_cmpint(sample.large, ==, (INT64_C(1) << 53) + 1);
    g_assert_cmphex(sample.id, ==, ID_EXTENDED | 0x123);
    g_assert_cmphex(sample.payload[1], ==, 0xAB);
    g_assert_cmpfloat(g_array_index(sample.floats, float, 1), ==, -2);
    g_assert_cmpint(sample.inner.slot, ==, 1);
    g_assert_cmpstr(g_array_index(sample.words, char *, 1), ==, "b");

    g_autoptr(JsonNode) node = layout_save(&SAMPLE_LAYOUT, &sample, &ID_TABLE);
    g_autofree char *text = json_to_string(node, FALSE);
    g_assert_cmpstr(text, ==, SAVED);
    layout_clear(&SAMPLE_LAYOUT, &sample);
    g_assert_null(sample.words);
}

static void test_text_is_optional(void)
{
    Sample sample = {0};
    g_assert_true(load("\"text\":\"hello\",", "", &sample, NULL));
    g_autoptr(JsonNode) node = layout_save(&SAMPLE_LAYOUT, &sample, &ID_TABLE);
    g_assert_false(json_object_has_member(json_node_get_object(node), "text"));
    layout_clear(&SAMPLE_LAYOUT, &sample);
}

static void test_faults_are_named(void)
{
    static const struct {
        const char *before, *after, *message;
    } faults[] = {
        {"\"flag\":true,", "", ".flag: is missing"},
        {"true", "1", ".flag: must be true or false"},
        {"-3", "-6", ".small: must be a whole number from -5 to 5"},
        {"-3", "1.5", ".small: must be a whole number"},
        {"0.25", "\"0.25\"", ".number: must be a number"},
        {"0.25", "null", ".number: must be a number"},
        {"hello", "hello, world", ".text: must be at most 8 bytes"},
        {"0x00000123", "0x20000000", ".id: must be a CAN ID"},
        {"00AB", "0AB", ".payload: must be"},
        {"AACAPwAAAMA=", "AACAPwAAAMAAAIA/", ".floats: must be at most 2"},
        {"AACAPwAAAMA=", "AACAfw==", ".floats[0]: is not a finite number"},
        {"0x200", "0x300", ".inner.slot: must be one of the bus's IDs"},
        {"{\"slot\":\"0x200\"}", "[]", ".inner: must be an object"},
        {"\"b\"", "7", ".words[1]: must be a string"},
        {"\"b\"", "\"b\",\"c\"", ".words: must be a list of at most 2"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(faults); i++) {
        Sample sample = {0};
        g_autoptr(GError) error = NULL;
        g_assert_false(load(faults[i].before, faults[i].after, &sample, &error));
        assert_contains(error->message, faults[i].message);
        layout_clear(&SAMPLE_LAYOUT, &sample);
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/layout/round-trip", test_round_trip);
    g_test_add_func("/layout/text-is-optional", test_text_is_optional);
    g_test_add_func("/layout/faults-are-named", test_faults_are_named);
    return g_test_run();
}
