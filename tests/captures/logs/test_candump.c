#include "captures/logs/candump.h"
#include "captures/logs/format.h"
#include "captures/logs/recognise.h"
#include "tests/support/program.h"

#include <string.h>

/* A line, and how the same frame is written. */
static const char *const spellings[][2] = {
    {"(1.5) can0 123#11ab", "(1.500000) can0 123#11AB"},
    {"(7) vcan1 5#", "(7.000000) vcan1 005#"},
    {"(0.123456999999999999999999) a 123#11.22", "(0.123456) a 123#1122"},
    {" (-0.25)\t a  00000123#00 r ", "(-0.250000) a 00000123#00"},
    {"(1.0) a 123#R T", "(1.000000) a 123#R"},
    {"(1.0) a 1FFFFFFF#R8_F", "(1.000000) a 1FFFFFFF#R8"},
    {"(1.0) a 123#0011223344556677_C", "(1.000000) a 123#0011223344556677"},
    {"(1.0) a 20000004#0004", "(1.000000) a 20000004#0004"},
    {"(1.0) a 123##7001122334455667788", "(1.000000) a 123##3001122334455667788"},
    {"(1.0) a FFF#", "(1.000000) a 7FF#"},
    {"(1,5) a 123#", "(1.500000) a 123#"},
};

/* A line, and part of the cause. */
static const char *const faults[][2] = {
    {"1.5 can0 123#11", "start with a time"},
    {"(1;5) a 123#11", "not a number"},
    {"(99999999999999999999.0) a 123#11", "out of range"},
    {"(1.0) 123#11", "an interface and a frame"},
    {"(1.0) a 123456789#11", "the ID"},
    {"(1.0) a #11", "the ID"},
    {"(1.0) a 123#112", "pairs"},
    {"(1.0) a 123#11ZZ", "pairs"},
    {"(1.0) a 123#001122334455667788", "over 8 bytes"},
    {"(1.0) a 123##", "flags"},
    {"(1.0) a 123###00", "CAN XL"},
    {"(1.0) a 123#11 22", "text after"},
};

static char *respell(const char *text, size_t length, LineKind *kind)
{
    /* No terminating zero, so that a sanitizer sees any read past the newline. */
    g_autofree char *line = g_malloc(length + 1);
    memcpy(line, text, length);
    line[length] = '\n';
    CanFrame frame = {0};
    LineDetails details = {0};
    g_autofree void *state = log_parser_new(&CANDUMP_FORMAT, &(LogHints){.unit = IN_SECONDS}).state;
    *kind = CANDUMP_FORMAT.parse(state, line, &frame, &details);
    if (*kind != LINE_FRAME)
        return g_strdup(details.cause);
    g_autofree char *bus = g_strndup(details.bus_name.start, details.bus_name.length);
    GString *written = g_string_new(NULL);
    candump_append(written, &frame, bus);
    return g_strchomp(g_string_free(written, FALSE));
}

static void test_spellings(void)
{
    for (size_t i = 0; i < G_N_ELEMENTS(spellings); i++) {
        LineKind kind = LINE_BAD;
        g_autofree char *written = respell(spellings[i][0], strlen(spellings[i][0]), &kind);
        g_assert_cmpstr(written, ==, spellings[i][1]);
    }
}

static void test_faults(void)
{
    for (size_t i = 0; i < G_N_ELEMENTS(faults); i++) {
        LineKind kind = LINE_FRAME;
        g_autofree char *cause = respell(faults[i][0], strlen(faults[i][0]), &kind);
        g_assert_cmpint(kind, ==, LINE_BAD);
        assert_contains(cause, faults[i][1]);
    }
}

static void test_cut_lines(void)
{
    for (size_t i = 0; i < G_N_ELEMENTS(spellings); i++) {
        const char *line = spellings[i][0];
        for (size_t length = 0; length <= strlen(line); length++) {
            LineKind kind = LINE_FRAME;
            g_free(respell(line, length, &kind));
            g_assert_true(kind != LINE_FRAME || length > strcspn(line, "#"));
        }
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/candump/spellings", test_spellings);
    g_test_add_func("/candump/faults", test_faults);
    g_test_add_func("/candump/cut-lines", test_cut_lines);
    return g_test_run();
}
