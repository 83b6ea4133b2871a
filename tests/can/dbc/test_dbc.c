#include "can/dbc/dbc.h"
#include "tests/support/program.h"

#include <math.h>
#include <string.h>

#define SAMPLE SOURCE_FOLDER "/tests/data/sample.dbc"
#define MESSAGE "BO_ 1 Message: 8 Ecu\n"
#define SIGNAL(name) " SG_ " name " : 0|8@1+ (1,0) [0|0] \"\" Ecu\n"

static double float_value(BitField field, const uint8_t *data)
{
    uint64_t bits = bit_field_read(field, data);
    if (field.length == 32) {
        float narrow = 0;
        memcpy(&narrow, &(uint32_t){(uint32_t)bits}, sizeof narrow);
        return narrow;
    }
    double wide = 0;
    memcpy(&wide, &bits, sizeof wide);
    return wide;
}

static double signal_value(const DbcSignal *signal, const CanFrame *frame)
{
    double raw = signal->is_float ? float_value(signal->field, frame->data)
                                  : bit_field_value(signal->field, frame->data);
    return raw * signal->scale + signal->offset;
}

static Dbc *parse_bytes(const char *bytes, size_t size)
{
    g_autoptr(GError) error = NULL;
    Dbc *dbc = dbc_parse(bytes, size, &error);
    g_assert_no_error(error);
    return dbc;
}

static Dbc *parse(const char *text)
{
    return parse_bytes(text, strlen(text));
}

static const DbcSignal *signal_at(const Dbc *dbc, CanId id, guint index)
{
    return dbc_find(dbc, id)->signals->pdata[index];
}

/* `line` is an ID, a payload, and NAME=VALUE for each signal that it carries. */
static void check_case(const Dbc *dbc, const char *line)
{
    g_auto(GStrv) words = g_strsplit(line, " ", -1);
    CanFrame frame = {.id = (CanId)g_ascii_strtoull(words[0], NULL, 10)};
    for (const char *hex = words[1]; *hex; hex += 2)
        frame.data[frame.length++] =
            (uint8_t)(16 * g_ascii_xdigit_value(hex[0]) + g_ascii_xdigit_value(hex[1]));

    const GPtrArray *signals = dbc_find(dbc, frame.id)->signals;
    for (guint i = 0; i < signals->len; i++) {
        const DbcSignal *signal = signals->pdata[i];
        g_autofree char *label = g_strdup_printf(" %s=", signal->name);
        const char *found = strstr(line, label);
        g_assert_cmpint(dbc_signal_is_in(signal, &frame), ==, found != NULL);
        if (!found)
            continue;
        double expected = g_ascii_strtod(found + strlen(label), NULL);
        g_assert_cmpfloat(fabs(signal_value(signal, &frame) - expected), <=,
                          1e-12 * fabs(expected));
    }
}

static void check_sample(const Dbc *dbc)
{
    g_assert_cmpuint(dbc->messages->len, ==, 4);
    g_assert_cmpstr(signal_at(dbc, 0x100, 0)->unit, ==, "°C");
    g_assert_cmpstr(signal_at(dbc, 0x100, 2)->unit, ==, "‰");
    g_autofree char *cases = read_file(SOURCE_FOLDER "/tests/can/dbc/cases.txt");
    g_auto(GStrv) lines = g_strsplit(g_strchomp(cases), "\n", -1);
    g_assert_cmpuint(g_strv_length(lines), ==, 34);
    for (char **line = lines; *line; line++)
        check_case(dbc, *line);
}

static void test_agrees_with_canmatrix(void)
{
    g_autoptr(Dbc) dbc = dbc_load(SAMPLE, NULL);
    check_sample(dbc);
}

static void test_encodings_and_line_ends(void)
{
    static const struct {
        const char *encoding, *mark, *line_end;
    } forms[] = {
        {"UTF-8", "\uFEFF", "\r\n"},    {"UTF-8", "", "\r"},          {"WINDOWS-1252", "", "\r\n"},
        {"UTF-16LE", "\uFEFF", "\r\n"}, {"UTF-16BE", "\uFEFF", "\n"}, {"UTF-16LE", "", "\n"},
        {"UTF-16BE", "", "\n"},
    };
    g_autofree char *sample = read_file(SAMPLE);
    for (size_t i = 0; i < G_N_ELEMENTS(forms); i++) {
        g_autoptr(GString) text = g_string_new(forms[i].mark);
        g_string_append(text, sample);
        g_string_replace(text, "\n", forms[i].line_end, 0);
        gsize size = 0;
        g_autofree char *bytes =
            g_convert(text->str, -1, forms[i].encoding, "UTF-8", NULL, &size, NULL);
        g_autoptr(Dbc) dbc = parse_bytes(bytes, size);
        check_sample(dbc);
    }
}

static void test_skipped_text(void)
{
    static const char *const skipped[] = {
        "CM_ \"It was:\nBO_ 9 Old: 8 Ecu\n SG_ broken;\n\";",
        "CM_ \"It was:\n SG_ Old : 0|8@1+ (1,0) [0|0] \"V\" Ecu\nBO_ 9 Old: 8 Ecu\";",
        "CM_ \"Say \\\"this\\\";\nBO_ 9 Old: 8 Ecu\";",
        "CM_ \"See http://example.org\nBO_ 9 Old: 8 Ecu\";",
        "CM_ \"A 5\" screen\";",
        "CM_ \"A 5\\\" screen\";",
        "CM_ \"In C:\\logs\\\";",
        "CM_ \"No semicolon\"",
        "// BO_ 9 Old: 8 \"",
        "BO_TX_BU_ 1 : Ecu;",
        "SIG_VALTYPE_ 1 Deleted : 1; SG_MUL_VAL_ 7 Deleted Page 1-1;",
        ("BO_ 3221225472 VECTOR__INDEPENDENT_SIG_MSG: 0 Vector__XXX\n" SIGNAL("Orphan")),
    };
    for (size_t i = 0; i < G_N_ELEMENTS(skipped); i++) {
        g_autofree char *text = g_strconcat(MESSAGE, skipped[i], "\nBO_ 2 Next: 8 Ecu", NULL);
        g_autoptr(Dbc) dbc = parse(text);
        g_assert_cmpuint(dbc->messages->len, ==, 2);
        g_assert_cmpuint(dbc_find(dbc, 1)->signals->len, ==, 0);
        g_assert_nonnull(dbc_find(dbc, 2));
    }
}

static void test_absent_signals(void)
{
    g_autoptr(Dbc) dbc = parse(MESSAGE SIGNAL("Plain") SIGNAL("Unselected m0"));
    g_assert_true(dbc_signal_is_in(signal_at(dbc, 1, 0), &(CanFrame){.length = 1}));
    g_assert_false(dbc_signal_is_in(signal_at(dbc, 1, 0), &(CanFrame){.length = 0}));
    g_assert_false(dbc_signal_is_in(signal_at(dbc, 1, 1), &(CanFrame){.length = 8}));
}

static void test_finding_ids(void)
{
#define GROUPS                                                                                     \
    "BO_ 2364540158 Any: 8 Ecu\n"       /* 0x0CF004FE */                                           \
    "BO_ 217056257 Second: 8 Ecu\n"     /* 0x0CF00401, not marked as extended */                   \
    "BO_ 2348810494 Addressed: 8 Ecu\n" /* 0x0C0000FE */                                           \
    "BA_DEF_DEF_ \"ProtocolType\" \"J1939\";\n"
    g_autoptr(Dbc) j1939 = parse(GROUPS);
    g_assert_cmpstr(dbc_find(j1939, ID_EXTENDED | 0x18F00400)->name, ==, "Any");
    g_assert_cmpstr(dbc_find(j1939, ID_EXTENDED | 0x18F00401)->name, ==, "Second");
    g_assert_cmpstr(dbc_find(j1939, ID_EXTENDED | 0x0C000F03)->name, ==, "Addressed");
    g_assert_null(dbc_find(j1939, ID_EXTENDED | 0x0CF005FE));
    g_assert_null(dbc_find(j1939, 0x0FE));

    g_autoptr(Dbc) plain = parse(GROUPS "BA_ \"ProtocolType\" \"CAN\";");
    g_assert_null(dbc_find(plain, ID_EXTENDED | 0x18F00400));
    g_assert_cmpstr(dbc_find(plain, ID_EXTENDED | 0x0CF00401)->name, ==, "Second");
}

static void assert_refused(const char *bytes, size_t size, const char *message)
{
    g_autoptr(GError) error = NULL;
    g_assert_null(dbc_parse(bytes, size, &error));
    assert_contains(error->message, message);
}

static void test_errors(void)
{
    static const char *const cases[][2] = {
        {"", "defines no message"},
        {SIGNAL("Early"), "line 1: a signal comes before any message"},
        {"BO_ 0x100 Hex: 8 Ecu", "line 1: a message's ID must be decimal"},
        {"BO_ 4294967296 Huge: 8 Ecu", "line 1: a message's ID is over the limit"},
        {"CM_ \"\r\n\r\n\";\r\nBO_ 1 Name 8", "line 4: expected ':' after the message's name"},
        {MESSAGE " SG_ A : 0|8@2+", "line 2: expected the byte order, 0 or 1, not '2+'"},
        {MESSAGE " SG_ A : 0|8@1+ (\n1,0)", "line 2: expected the scale, but the line ends"},
        {MESSAGE " SG_ A : 0|8@1+ (nan,0)", "line 2: expected the scale"},
        {MESSAGE " SG_ A : 0|8@1+ (0,5,0)", "line 2: expected ')' after the offset"},
        {MESSAGE " SG_ A : 0|8@1+ (1,0) [0|0] \"V\n\"", "line 2: the unit has no closing quote"},
        {MESSAGE "CM_ \"Open\n\n", "line 2: a string has no closing quote"},
        {MESSAGE SIGNAL("A") "SIG_VALTYPE_ 1 A : 1;", "line 3: A has 8 bits"},
        {MESSAGE SIGNAL("A m0M") "SG_MUL_VAL_ 1 A A 0-0;", "line 2: the multiplexers of A form"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++)
        assert_refused(cases[i][0], strlen(cases[i][0]), cases[i][1]);
    assert_refused(MESSAGE, sizeof MESSAGE, "line 2: a zero byte");
}

static void test_limits(void)
{
    g_autoptr(GString) text = g_string_new("BO_ 1 ");
    for (int i = 0; i <= DBC_MAX_TEXT_BYTES; i++)
        g_string_append_c(text, 'N');
    assert_refused(text->str, text->len, "longer than the limit of 512 bytes");
    g_string_truncate(text, 0);
    for (int i = 0; i <= DBC_MAX_MESSAGES; i++)
        g_string_append(text, MESSAGE);
    assert_refused(text->str, text->len, "line 65537: more than the limit of 65536 messages");
    g_string_set_size(text, DBC_MAX_BYTES + 1);
    assert_refused(text->str, text->len, "larger than the limit of 32 MiB");
}

static void test_every_truncation(void)
{
    g_autofree char *sample = read_file(SAMPLE);
    for (size_t size = 1; sample[size]; size++) {
        g_autofree char *cut = g_memdup2(sample, size);
        g_autoptr(GError) error = NULL;
        g_autoptr(Dbc) dbc = dbc_parse(cut, size, &error);
        g_assert_true(!dbc != !error);
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/dbc/agrees-with-canmatrix", test_agrees_with_canmatrix);
    g_test_add_func("/dbc/encodings-and-line-ends", test_encodings_and_line_ends);
    g_test_add_func("/dbc/skipped-text", test_skipped_text);
    g_test_add_func("/dbc/absent-signals", test_absent_signals);
    g_test_add_func("/dbc/finding-ids", test_finding_ids);
    g_test_add_func("/dbc/errors", test_errors);
    g_test_add_func("/dbc/limits", test_limits);
    g_test_add_func("/dbc/every-truncation", test_every_truncation);
    return g_test_run();
}
