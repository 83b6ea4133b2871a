/* Each text format, as its own tools write it and as other programs save it again. */
#include "captures/logs/candump.h"
#include "captures/reader.h"
#include "tests/support/transcript.h"

#include <inttypes.h>
#include <math.h>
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

#define BUSMASTER(start, base, mode)                                                               \
    "***BUSMASTER Ver 3.2.2***\n***START DATE AND TIME 1:1:1970 " start "***\n***" base            \
    "***\n***" mode " MODE***\n"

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
    {"time,id,extended,data\n1.5,2.00E+06,0.0,0b7c", "(1.500000) can0 2E6#0B7C\n"},
    /* panda, cabana and python-can. */
    {"Bus,MessageID,Message,MessageLength,Time\n2,0x2a0,0x0b7c,2,1.5", ON_BUS_2},
    {"time,addr,bus,data\n1.5,0x2a0,2,0x0B7C\n2.0,0x2a0,2,0x", ON_BUS_2 "(2.000000) can2 2A0#\n"},
    {"timestamp,arbitration_id,extended,remote,error,dlc,data\n1.5,0x2a0,0,0,0,2,C3w=", FRAME},
    /* PEAK's converter, IXXAT, Vehicle Spy and Kvaser. */
    {"Number Time (ms) Bus Direction Type ID (hex) Reserved Length D0 D1 D...\n"
     "1 1500.0 2 Rx DT 02A0 - 2 0B 7C\n2 1600.0 2 Rx ST - - 4 00 00 00 04",
     ON_BUS_2},
    {"ASCII Trace IXXAT\n\"Time\";\"Identifier (hex)\";\"Format\";\"Flags\";\"Data (hex)\"\n"
     "\"00:00:01.50\";\"2A0\";\"Ext\";\"\";\"0B 7C \"",
     "(1.500000) can0 000002A0#0B7C\n"},
    {"\"Bus\",\"No\",\"Time (abs)\",\"State\",\"ID (hex)\",\"DLC\",\"Data (hex)\",\"ASCII\"\n"
     "\"2\",\"1,001\",\"1.500.000\",\"\",\"2A0\",\"2\",\"0B 7C\",\".|\"",
     ON_BUS_2},
    {"Line,Abs Time(Sec),Rel Time (Sec),Er,Network,Arb ID,Remote,Xtd,B1,B2,B3,Value\n"
     "Line,Abs Time(Sec),Rel Time (Sec),Er,Network,PT,Trgt,Src,B1,B2,B3,Value\n"
     "1,1.5,0,F,HS CAN,2A0,F,T,0B,7C,,",
     "(1.500000) HS_CAN 000002A0#0B7C\n"},
    {"Time,Channel,id,Flags,DLC,Data0,Data1,Counter,AbsTime\n1.5,2,1696,2,2,0B,7C,1,2024-03-05 "
     "09:41:00",
     "warning: log: no ID has a letter, and they are taken as decimal; if that is wrong, give "
     "--columns with id:hex\n(1.500000) can2 6A0#0B7C\n"},
    {"Chn Identifier Flg   DLC  D0...1...2...3...4...5...6..D7       Time     Dir\n"
     " 2    000002A0         2  0B  7C                          1.500000 R",
     ON_BUS_2},
    /* CANHacker, CARBUS and CL2000, whose times start again. */
    {"Time   ID     DLC Data   Comment\n59.900 2A0 2 0B 7C\n00.100 2A0 0",
     "(59.900000) can0 2A0#0B7C\n(60.100000) can0 2A0#\n"},
    {"@ TEXT @ 3 @\r59,900000\t2\t00000004\t2A0\t2\t0B 7C  \t00000000\t "
     "|\r00,100000\t2\t00000004\t2A0\t0\t\t00000000\t\r",
     "(59.900000) can2 2A0#0B7C\n(60.100000) can2 2A0#\n"},
    {"# Logger type: CL2000\nTimestamp;Type;ID;Data\n05T235959900;0;2a0;0b7c\n06T000000100;1;2a0;",
     "(86399.900000) can0 2A0#0B7C\n(86400.100000) can0 000002A0#\n"},
    /* Busmaster. */
    {BUSMASTER("23:59:59:0", "HEX",
               "SYSTEM") "23:59:59:9000 Rx 2 0x2A0 s 2 0B 7C\n00:00:00:1000 Tx 1 0x2A0 xr 1",
     "(86399.900000) can2 2A0#0B7C\n(86400.100000) can1 000002A0#R1\n"},
    {BUSMASTER("0:0:1:0", "DEC",
               "RELATIVE") "00:00:00:5000 Rx 2 672 s 2 011 124\n00:00:00:2500 Rx 2 672 s 0",
     ON_BUS_2 "(1.750000) can2 2A0#\n"},
    {BUSMASTER("23:0:0:0", "HEX",
               "ABSOLUTE") "00:00:01:5000 2 0x18FEF100 0xFEF1 DATA 00 FF 6 Rx 1 0B",
     "(82801.500000) can2 18FEF100#0B\n"},
};

#define TWICE(text) text text

/* A log, and part of what is said about it. */
static const char *const faults[][2] = {
    {"00:00:01.500 -> Standard ID: 0x2A0  DLC: 2  Data: 0x0B 0x7C\n", "give --columns\n" FRAME},
    {"[1500 ms] can2 id=2A0 len=2 data=0B,7C\n", "give --columns\n" ON_BUS_2},
    {"1500000us - 2A0 S 2 2 B 7C\n", "give --columns\n" ON_BUS_2},
    {"1.5 2A0 0B 7C\n", "an ID and bytes; if that is wrong, give --columns\n" FRAME},
    {TWICE(TWICE("ID: 0x2A0 DLC: 1 Data: 00\n")), "there is no timestamp"},
    {"1.5,0123,1,00\n" TWICE(TWICE("1.5,words,of,another,kind\n")), "error: log: is not a pcap"},
    {"\n \n", "error: log: the file is empty"},
    {"MDF     4.10    ", "error: log: is an MDF file"},
    {"PK\3\4", "error: log: cannot be unpacked"},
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
            assert_reads("log", samples[i][1] ? samples[i][1] : usual);
        }
    }
}

static void test_dialects(void)
{
    for (size_t i = 0; i < G_N_ELEMENTS(dialects); i++) {
        write_file("log", dialects[i][0]);
        assert_reads("log", dialects[i][1]);
    }
}

static void test_faults(void)
{
    for (size_t i = 0; i < G_N_ELEMENTS(faults); i++) {
        write_file("log", faults[i][0]);
        g_autofree char *transcript = transcribe("log");
        assert_contains(transcript, faults[i][1]);
    }
}

/* The pipe stays open, so a reader that waited for more would never return. */
static void test_pipe(void)
{
    int ends[2];
    g_assert_cmpint(pipe(ends), ==, 0);
    const char first[] = "(1.5) can0 2A0#0B7C\r";
    g_assert_cmpint(write(ends[1], first, strlen(first)), >, 0);
    g_autofree char *path = g_strdup_printf("/dev/fd/%d", ends[0]);
    g_autoptr(CaptureReader) reader = capture_open(path, NULL, NULL);
    CanFrame frame;
    g_assert_true(capture_next(reader, &frame, NULL));
    g_assert_cmpint(frame.time_us, ==, 1500000);

    g_assert_cmpint(write(ends[1], "\n" FRAME, strlen("\n" FRAME)), >, 0);
    g_assert_true(capture_next(reader, &frame, NULL));
    close(ends[1]);
    g_assert_false(capture_next(reader, &frame, NULL));
    close(ends[0]);
}

/* Ten IDs, each every 20 ms for 2 s. */
static void write_timed_log(const char *header, const char *format, double per_second,
                            double start_s)
{
    g_autoptr(GString) log = g_string_new(header);
    for (int i = 0; i < 1000; i++) {
        g_autofree char *time = g_strdup_printf("%.0f", (start_s + i * 0.002) * per_second);
        g_autoptr(GString) line = g_string_new(format);
        g_string_replace(line, "TIME", time, 1);
        *strchr(line->str, '?') = (char)('0' + i % 10);
        g_string_append_printf(log, "%s\n", line->str);
    }
    write_file("log", log->str);
}

static void test_unit_of_time(void)
{
    static const char *const FORMS[][2] = {
        {"time,id,data\n", "TIME,2A?,00"},
        {"Time Stamp,ID,Extended,LEN,D1,D2\n", "TIME,2A?,0,1,00"},
        {"", "TIME ID: 0x2A? DLC: 1 Data: 00"},
        {"", "(TIME) can0 2A?#00"},
    };
    for (size_t form = 0; form < G_N_ELEMENTS(FORMS); form++) {
        for (int digits = 3; digits <= 9; digits += 3) {
            write_timed_log(FORMS[form][0], FORMS[form][1], pow(10, digits), 50);
            assert_mentions("log", "(51.998000) can0 2A9#00\n");
        }
    }
    write_timed_log(FORMS[0][0], FORMS[0][1], 1e3, 1700000000);
    assert_mentions("log", "taken as milliseconds");
    assert_mentions("log", "(1700000001.998000) can0 2A9#00\n");
    write_timed_log("time (us),id,data\n", FORMS[0][1], 1e3, 0);
    assert_mentions("log", "(0.001998) can0 2A9#00\n");
    g_autofree char *forced =
        transcribe_with("log", (CaptureOptions){.has_time_unit = true, IN_SECONDS});
    assert_contains(forced, "(1998.000000) can0 2A9#00\n");
}

static void test_given_columns(void)
{
    write_file("log", "when;who;what;how much\n7;672;11;124;1500\n");
    g_autofree char *read =
        transcribe_with("log", (CaptureOptions){.columns = "-,id:dec,d0:dec,d1:dec,time:ms"});
    g_assert_cmpstr(read, ==, FRAME);
    g_autofree char *mistyped =
        transcribe_with("log", (CaptureOptions){.columns = "time,idd,data"});
    assert_contains(mistyped, "\"idd\" is none of");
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
        assert_reads("log", expected->str);
        must_run("iconv -t UTF-16 log | gzip -1 > wide && mv wide log");
        assert_reads("log", expected->str);
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/logs/samples", test_samples);
    g_test_add_func("/logs/dialects", test_dialects);
    g_test_add_func("/logs/faults", test_faults);
    g_test_add_func("/logs/unit-of-time", test_unit_of_time);
    g_test_add_func("/logs/given-columns", test_given_columns);
    g_test_add_func("/logs/pipe", test_pipe);
    g_test_add_func("/logs/round-trips", test_round_trips);
    return run_tests_in_scratch_folder();
}
