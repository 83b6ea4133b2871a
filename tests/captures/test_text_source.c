/* Each text format, as its own tools write it and as other programs save it again. */
#include "captures/logs/candump.h"
#include "captures/logs/fields.h"
#include "captures/logs/recognise.h"
#include "captures/reader.h"
#include "tests/support/program.h"

#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#define SAMPLES SOURCE_FOLDER "/tests/data/logs/"

/* A sample, and its frames; NULL for those of candump.log. */
static const char *const samples[][2] = {
    {"candump.log", NULL},
    {"console.txt", NULL},
    {"vector.asc", NULL},
    {"vector-relative.asc", NULL},
    {"peak.trc", NULL},
    {"savvycan.csv", "(0.250000) can0 2A0#0B7C\n(0.500000) can1 000002A0#\n"
                     "(0.750000) can0 0CF00400##0000102030405060708090A0B\n"},
    {"vehicle.crtd", "(0.250000) can1 2A0#0B7C\n(0.500000) can2 000002A0#\n"
                     "(0.750000) can1 6F1#01\n"},
    {"otids.txt", "(0.250000) can0 2A0#0B7C\n(0.750000) can0 6F1#R\n"},
    {"labelled.csv", "(0.250000) can0 2A0#0B7C\nforged (0.500000) can0 000#0000000000000000\n"
                     "forged (0.750000) can0 6F1#010203\nlabelled\n"},
};

/* Filters that change how a file is saved, and not what it says. */
static const char *const resavings[] = {
    "cat",
    "gzip",
    "sed 's/$/\\r/'",
    "tr '\\n' '\\r'",
    "head -c -1",
    "sed G",
    "sed '1s/^/\\xEF\\xBB\\xBF/'",
    "sed '1i Cold start, second try'",
    "sed 's/ /\\xC2\\xA0/g'",
    "tr a-z A-Z",
    "sed 's/$/\\r/' | iconv -t UTF-16 | gzip",
    "iconv -t UTF-16BE",
    "iconv -t UTF-32",
};

#define FRAME "(1.500000) can0 2A0#0B7C\n"
#define ON_BUS_2 "(1.500000) can2 2A0#0B7C\n"
#define FORGED "forged " FRAME "labelled\n"

/* A log, and its frames. */
static const char *const dialects[][2] = {
    {" (001.500000) \033[1m\033[31mcan0\033[0m 2A0 [2] 0B 7C", FRAME},
    {"base hex\n1.5 2 2A0 Rx d F 1 2 3 4 5 6 7 8", "(1.500000) can2 2A0#0102030405060708\n"},
    {"1.5 CANFD 2 Rx 2a0 0 0 2 2 0b 7c 124000 66 200000", ON_BUS_2},
    {"date Mit M\xE4r 1 12:00:00 am 1972\n1.5 2 2A0 Rx r", "(68256001.500000) can2 2A0#R\n"},
    {";  no version\n 1) 900 FFFFFFFF 4 00 00 00 08 -- BUSHEAVY\n 2) 1500 02A0 2 0B 7C", FRAME},
    {";$FILEVERSION=1.1\n1) 9.0 Warng FFFFFFFF 4 00 00 00 08\n2) 1500,0 Rx 02A0 2 0B 7C", FRAME},
    {";$FILEVERSION=1.2\n;$STARTTIME=25569.0;\n1) 1500.000 2 Rx 02A0 2 0B 7C", ON_BUS_2},
    {";$COLUMNS=O,I,l,D\n1500 02A0 2 0B 7C", FRAME},
    {";$FILEVERSION=1.3\n1) 1500.000 2 Tx 02A0 - 2 RTR", "(1.500000) can2 2A0#R2\n"},
    {";$FILEVERSION=2.0\n1 1500.000 DT 02A0 Rx 2 0B 7C", FRAME},
    {";$FILEVERSION=2.0\n1 1500.000 ER Rx 04 00 02 00 00",
     "(1.500000) can0 20000080#0000000000000000\n"},
    {";$FILEVERSION=2.1\n;$COLUMNS=O,T,B,I,l,D\n1500.000 DT 2 02A0 2 0B 7C", ON_BUS_2},
    {"sep=;\nD2;D1;LEN;Bus;Extended;ID;Time Stamp\n7C;B;2;2;FALSCH;2A0;1500000\n;;;;;;", ON_BUS_2},
    {"\"Time (ms)\",\"CAN ID\",\"Data\"\n\"1500,0\",\"0x2A0\",\"0B7C\"", FRAME},
    {"time\tid\tdlc\tdata\n1970-01-01T00:00:01.5Z\t2a0\t2.0\t0x0B 0x7C", FRAME},
    {"time,id,data\n15e-1,2a0,0b7c\ntime,id,data\n1.5,2a0,0b7c", FRAME FRAME},
    {"Timestamp,Arbitration_ID,DLC,Data,Class,SubClass\n1.5,2A0,2,0B 7C,Attack,Replay", FORGED},
    {"Timestamp,CAN ID,DLC,DATA[0],DATA[1],DATA[2],DATA[3],Flag\n1.5,02a0,2,0b,7c,T,,", FORGED},
    {"1,5;02a0;2;0b;7c;T;;", FORGED},
    {"1.5,02a0,2,0b 7c", FRAME},
};

#define TWICE(text) text text

/* A log, and part of what is said about it. */
static const char *const faults[][2] = {
    {"\n \n", "error: log: the file is empty"},
    {"MDF     4.10    ", "error: log: is an MDF file"},
    {"PK\3\4", "error: log: is a ZIP archive"},
    {"base hex timestamps absolute\n", "error: log: holds no CAN frames"},
    {"can0 2A0 [1] 00\n", "error: log: there is no timestamp"},
    {TWICE(TWICE("can0 2A0#00\n")), "error: log: line 4: there is no timestamp"},
    {"ID,Data\n2A0,00\n", "error: log: there are no timestamps"},
    {TWICE(TWICE("(000.009000) a 001 [0]\n(000.000200) a 002 [0]\n")), "line 8: the timestamp is"},
    {"an0 2A0#00\n" FRAME, "candump -ta\n" FRAME},
    {"(1.4) can0 2A0#0\n" FRAME, "warning: log: line 1 skipped: the data is not pairs"},
    {FRAME "(1.6) can0 2A", "warning: log: is cut short after frame 1"},
    {"base hex\n1.5 1 Speed Rx d 0\n", "line 2 skipped: the frame has a name but no ID"},
    {"base hex\n1.5 1 2A0 Rx d 3 0B 7C\n", "line 2 skipped: the data has fewer"},
    {"base dec\n1.5 1 2A0 Rx d 0\n", "line 2 skipped: the ID is not a decimal"},
    {"time,id,data\n1.59776E+09,2A0,00\n", "line 2 skipped: the time has lost"},
    {"time,id,data\n1.5,2A0,B7C\n", "line 2 skipped: the data is not"},
    {"time,id,data\n1.5,40000000,00\n", "line 2 skipped: the ID is over 29 bits"},
    {"time us,id,data\n\"1,500\",2A0,00\n", "line 2 skipped: the time is not in whole"},
};

static void note(const char *message, void *transcript)
{
    g_string_append_printf(transcript, "warning: %s\n", message);
}

/* The frames of the file "log", with labels, warnings and the error in their places. */
static char *transcribe(void)
{
    GString *transcript = g_string_new(NULL);
    g_autoptr(GError) error = NULL;
    g_autoptr(CaptureReader) reader = capture_open("log", note, transcript, &error);
    bool labelled = reader && capture_has_labels(reader);
    CanFrame frame;
    while (reader && capture_next(reader, &frame, &error)) {
        g_string_append(transcript, frame.flags & FRAME_LABELLED_FORGED ? "forged " : "");
        candump_append(transcript, &frame, capture_bus_name(reader, frame.bus));
    }
    g_string_append(transcript, labelled ? "labelled\n" : "");
    if (error)
        g_string_append_printf(transcript, "error: %s\n", error->message);
    return g_string_free(transcript, FALSE);
}

static void assert_reads(const char *expected)
{
    g_autofree char *transcript = transcribe();
    g_assert_cmpstr(transcript, ==, expected);
}

static void test_samples(void)
{
    g_autofree char *usual = read_file(SAMPLES "candump.log");
    for (size_t i = 0; i < G_N_ELEMENTS(samples); i++) {
        for (size_t j = 0; j < G_N_ELEMENTS(resavings); j++) {
            /* These name their buses, and TRC's column letters differ by case. */
            if (strstr(resavings[j], "A-Z") &&
                g_strv_contains((const char *[]){"candump.log", "console.txt", "peak.trc", NULL},
                                samples[i][0]))
                continue;
            g_test_message("%s through %s", samples[i][0], resavings[j]);
            must_run("(%s) < '%s%s' > log", resavings[j], SAMPLES, samples[i][0]);
            assert_reads(samples[i][1] ? samples[i][1] : usual);
        }
    }
}

static void test_dialects(void)
{
    for (size_t i = 0; i < G_N_ELEMENTS(dialects); i++) {
        write_file("log", dialects[i][0]);
        assert_reads(dialects[i][1]);
    }
}

static void test_faults(void)
{
    for (size_t i = 0; i < G_N_ELEMENTS(faults); i++) {
        write_file("log", faults[i][0]);
        g_autofree char *transcript = transcribe();
        assert_contains(transcript, faults[i][1]);
    }
}

/* The pipe stays open, so a reader that waited for more would never return. */
static void test_pipe(void)
{
    int ends[2];
    g_assert_cmpint(pipe(ends), ==, 0);
    const char rest[] = "5) can0 2A0#0B7C\r";
    g_assert_cmpint(write(ends[1], rest, strlen(rest)), >, 0);
    g_autoptr(LineReader) lines = lines_open(ends[0], (Span){"(1.", 3}, NULL);
    g_autoptr(LogParser) parser = log_recognise(lines, NULL);
    g_assert_cmpint(parser->first_frame.time_us, ==, 1500000);

    g_assert_cmpint(write(ends[1], "\nnext\n", strlen("\nnext\n")), >, 0);
    Line line;
    g_assert_true(lines_next(lines, &line, NULL));
    g_assert_cmpuint(line.number, ==, 2);
    g_assert_true(span_is(line.text, "next"));
    close(ends[1]);
    g_assert_false(lines_next(lines, &line, NULL));
}

typedef enum {
    AS_CONSOLE,
    AS_ASC,
    AS_TRC,
    AS_CRTD,
    AS_CSV,
    FORM_COUNT,
} Form;

static CanFrame random_frame(GRand *random, int64_t time_us)
{
    static const uint8_t lengths[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 12, 16, 20, 24, 32, 48, 64};
    CanFrame frame = {.time_us = time_us, .bus = (uint8_t)g_rand_int_range(random, 1, 4)};
    frame.id = g_rand_int(random) & (g_rand_boolean(random) ? ID_STANDARD_MASK : ID_EXTENDED_MASK);
    if (frame.id > ID_STANDARD_MASK || g_rand_boolean(random))
        frame.id |= ID_EXTENDED;
    frame.length = lengths[g_rand_int_range(random, 0, G_N_ELEMENTS(lengths))];
    frame.flags = frame.length > CLASSIC_PAYLOAD_BYTES ? FRAME_FD : 0;
    for (int i = 0; i < frame.length; i++)
        frame.data[i] = (uint8_t)g_rand_int(random);
    return frame;
}

static void append_as(GString *log, Form form, const CanFrame *frame)
{
    bool extended = frame->id & ID_EXTENDED;
    uint32_t id = frame->id & ID_EXTENDED_MASK;
    double seconds = (double)frame->time_us / SECOND_US;
    int bus = frame->bus;
    int length = frame->length;
    if (form == AS_CONSOLE)
        g_string_append_printf(log, "(%f) can%d %0*X [%d]", seconds, bus, extended ? 8 : 3, id,
                               length);
    else if (form == AS_ASC)
        g_string_append_printf(log, "%f %d %X%s Rx d %d", seconds, bus, id, extended ? "x" : "",
                               length);
    else if (form == AS_TRC)
        g_string_append_printf(log, "%.3f DT %d %0*X %d", seconds * 1000, bus, extended ? 8 : 4, id,
                               length);
    else if (form == AS_CRTD)
        g_string_append_printf(log, "%f %dR%d %X", seconds, bus, extended ? 29 : 11, id);
    else
        g_string_append_printf(log, "%" PRId64 ",%08X,%d,%d,%d", frame->time_us, id, extended, bus,
                               length);
    for (int i = 0; i < length; i++)
        g_string_append_printf(log, "%c%02X", form == AS_CSV ? ',' : ' ', frame->data[i]);
    g_string_append(log, "\r\n");
}

/* Long enough that lines, and their ends, straddle the reader's buffer. */
static void test_round_trips(void)
{
    static const char *const headers[FORM_COUNT] = {
        [AS_TRC] = ";$COLUMNS=O,T,B,I,l,D\n",
        [AS_CSV] = "Time Stamp,ID,Extended,Bus,LEN,D1,D2,D3,D4,D5,D6,D7,D8\n",
    };
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    for (Form form = 0; form < FORM_COUNT; form++) {
        g_autoptr(GString) log = g_string_new(headers[form]);
        g_autoptr(GString) expected = g_string_new(NULL);
        int64_t time_us = 0;
        for (int i = 0; i < 3000; i++) {
            time_us += g_rand_int_range(random, 0, SECOND_US);
            CanFrame frame = random_frame(random, time_us);
            g_autofree char *bus_name = g_strdup_printf("can%d", frame.bus);
            append_as(log, form, &frame);
            candump_append(expected, &frame, bus_name);
        }
        write_file("log", log->str);
        assert_reads(expected->str);
        must_run("iconv -t UTF-16 log | gzip -1 > wide && mv wide log");
        assert_reads(expected->str);
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/logs/samples", test_samples);
    g_test_add_func("/logs/dialects", test_dialects);
    g_test_add_func("/logs/faults", test_faults);
    g_test_add_func("/logs/pipe", test_pipe);
    g_test_add_func("/logs/round-trips", test_round_trips);
    return run_tests_in_scratch_folder();
}
