/* One engine, two verdicts: on every frame, one pass of tshark gives the scanner's live verdict,
 * and two passes give its final one. */
#include "can/link/link.h"
#include "can/link/socketcan.h"
#include "captures/reader.h"
#include "tests/support/tshark.h"

#include <string.h>

enum {
    HARDWARE_CAN = 280,
    PROTOCOL_CAN = 0x000C,
    PROTOCOL_OTHER = 0x88B5,
    FRAMES_PER_OTHER_PACKET = 100,
};

typedef struct {
    const char *name;
    const char *capture;
    const char *profile; /* or "" */
} Case;

static const Case CASES[] = {
    {"socketcan", "attacked.pcapng", "car.json"},
    {"candump", "attacked.log", "car.json"},
    {"sll", "sll.pcap", "car.json"},
    {"sll2-two-buses", "sll2.pcap", "car.json"},
    {"byte-swapped", "swapped.pcap", "car.json"},
    {"no-profile", "attacked.pcapng", ""},
};

/* Each awk program prints a row for each frame that has a verdict. */
#define FULL_ROW "print frame, bus, alert + 0, forged + 0, class, incident + 0"
#define SCAN_ROWS(print)                                                                           \
    "awk -F, 'NR == 1 { for (i = 1; i <= NF; i++) at[$i] = i; next } "                             \
    "{ frame = $at[\"frame\"]; alert = $at[\"alert\"]; forged = $at[\"forged\"]; "                 \
    "  class = alert ? $at[\"class\"] : \"\"; incident = $at[\"incident\"]; bus = "                \
    "$at[\"bus\"]; " print " }'"
#define FIELDS                                                                                     \
    "-Y canids -T fields -e frame.number -e canids.bus -e canids.alert -e canids.forged "          \
    "-e canids.class -e canids.incident -e canids.anomaly -e canids.score -e canids.detector "     \
    "-e canids.reason -e canids.incident.first_frame -e canids.trusted_frame -e "                  \
    "_ws.expert.message"
#define FIELD_ROWS                                                                                 \
    "awk -F '\\t' '{ frame = $1; bus = $2; alert = $3; forged = $4; class = $5; "                  \
    "incident = $6; " FULL_ROW " }'"
#define DETAIL_ROWS                                                                                \
    "awk -F '[][ :]+' '/^Frame / { frame = $2; alert = forged = incident = class = \"\" } "        \
    "/^    .Alert: / { alert = 1 } /^    .Forged: / { forged = 1 } "                               \
    "/^    .Class: / { class = $3 } /^    .Incident: / { incident = $3 } "                         \
    "/^    .Bus: / { bus = $3; " FULL_ROW " }'"

/* The Info column says nothing of frames outside an incident. */
#define ALERT_ROW "if (alert) print frame, forged, class"
#define SUMMARY_ROWS                                                                               \
    "awk '/ .(alert|forged): [a-z]+.$/ { frame = $1; alert = 1; forged = $(NF - 1) ~ /forged/; "   \
    "class = $NF; sub(/]/, \"\", class); " ALERT_ROW " }'"

/* A pcap file is in its writer's byte order. */
static void append_pcap_header(GByteArray *file, uint32_t linktype)
{
    struct {
        uint32_t magic;
        uint16_t major, minor;
        uint32_t reserved[2], snap_length, linktype;
    } header = {0xA1B2C3D4, 2, 4, {0}, G_MAXUINT16, linktype};
    g_byte_array_append(file, (const uint8_t *)&header, sizeof header);
}

static void append_cooked(GByteArray *file, uint32_t linktype, const CanFrame *frame,
                          uint16_t protocol, uint16_t interface)
{
    const uint16_t v1[8] = {[1] = g_htons(HARDWARE_CAN), [7] = g_htons(protocol)};
    const uint16_t v2[10] = {
        [0] = g_htons(protocol), [3] = g_htons(interface), [4] = g_htons(HARDWARE_CAN)};
    const void *header = linktype == PCAP_LINK_COOKED ? v1 : v2;
    guint header_size = linktype == PCAP_LINK_COOKED ? sizeof v1 : sizeof v2;

    /* A cooked capture has the identifier in the host's byte order. */
    uint8_t body[SOCKETCAN_MAX_BYTES];
    guint body_size = (guint)socketcan_encode(frame, body);
    uint32_t id_word = socketcan_word(frame);
    memcpy(body, &id_word, sizeof id_word);

    uint32_t size = header_size + body_size;
    uint32_t record[] = {(uint32_t)(frame->time_us / SECOND_US),
                         (uint32_t)(frame->time_us % SECOND_US), size, size};
    g_byte_array_append(file, (const uint8_t *)record, sizeof record);
    g_byte_array_append(file, header, header_size);
    g_byte_array_append(file, body, body_size);
}

/* The attacked drive, among packets that are not CAN. In SLL2 a second bus has half of its IDs. */
static void write_cooked(const char *path, uint32_t linktype)
{
    g_autoptr(CaptureReader) reader = capture_open("attacked.pcapng", NULL, NULL);
    g_autoptr(GByteArray) file = g_byte_array_new();
    append_pcap_header(file, linktype);
    CanFrame frame;
    while (capture_next(reader, &frame, NULL)) {
        if (frame.number % FRAMES_PER_OTHER_PACKET == 1)
            append_cooked(file, linktype, &frame, PROTOCOL_OTHER, 1);
        append_cooked(file, linktype, &frame, PROTOCOL_CAN, 7);
        if (linktype == PCAP_LINK_COOKED_V2 && frame.id % 2)
            append_cooked(file, linktype, &frame, PROTOCOL_CAN, 3);
    }
    g_assert_true(g_file_set_contents(path, (const char *)file->data, file->len, NULL));
}

static void append_record(GByteArray *file, int64_t time_us, const uint8_t *packet, guint size)
{
    uint32_t record[] = {(uint32_t)(time_us / SECOND_US), (uint32_t)(time_us % SECOND_US), size,
                         size};
    g_byte_array_append(file, (const uint8_t *)record, sizeof record);
    g_byte_array_append(file, packet, size);
}

static void write_swapped(const char *path)
{
    g_autoptr(CaptureReader) reader = capture_open("attacked.pcapng", NULL, NULL);
    g_autoptr(GByteArray) file = g_byte_array_new();
    append_pcap_header(file, PCAP_LINK_SOCKETCAN);
    for (CanFrame frame; capture_next(reader, &frame, NULL);) {
        uint8_t packet[SOCKETCAN_MAX_BYTES];
        guint size = (guint)socketcan_encode(&frame, packet);
        memcpy(packet, &(uint32_t){GUINT32_TO_LE(frame.id)}, sizeof frame.id);
        append_record(file, frame.time_us, packet, size);
    }
    g_assert_true(g_file_set_contents(path, (const char *)file->data, file->len, NULL));
}

/* Five frames to a packet, whose own time says nothing. */
static void write_tecmp(const char *path)
{
    static const uint8_t HEADER[26] = {[12] = 0x99, 0xFE, [18] = 3, 3, 0, 2};
    g_autoptr(CaptureReader) reader = capture_open("attacked.pcapng", NULL, NULL);
    g_autoptr(GByteArray) file = g_byte_array_new();
    g_autoptr(GByteArray) packet = g_byte_array_append(g_byte_array_new(), HEADER, sizeof HEADER);
    append_pcap_header(file, PCAP_LINK_ETHERNET);
    for (CanFrame frame; capture_next(reader, &frame, NULL);) {
        uint64_t time_ns = (uint64_t)frame.time_us * 1000;
        uint32_t words[] = {g_htonl(1), g_htonl((uint32_t)(time_ns >> 32)),
                            g_htonl((uint32_t)time_ns), g_htonl((5U + frame.length) << 16),
                            g_htonl(frame.id)};
        g_byte_array_append(packet, (const uint8_t *)words, sizeof words);
        g_byte_array_append(g_byte_array_append(packet, &frame.length, 1), frame.data,
                            frame.length);
        if (frame.number % 5 == 0) {
            append_record(file, 0, packet->data, packet->len);
            g_byte_array_set_size(packet, sizeof HEADER);
        }
    }
    g_assert_true(g_file_set_contents(path, (const char *)file->data, file->len, NULL));
}

static void make_captures(void)
{
    if (g_file_test("car.json", G_FILE_TEST_EXISTS))
        return;
    must_run("canids simulate -o benign.pcap --seconds 40 --seed 1");
    must_run("canids train -o car.json --set tcn.updates=50 benign.pcap");
    must_run("canids simulate -o drive.pcap --seconds 15 --seed 2");
    must_run("canids inject drive.pcap -o fuzzed.pcap --attack fuzzing --start 3 --seconds 0.3");
    const char *spoof = "--attack spoofing --start 12 --seconds 1";
    must_run("canids inject fuzzed.pcap -o attacked.pcapng %s", spoof);
    must_run("canids inject fuzzed.pcap -o attacked.log %s", spoof);
    write_swapped("swapped.pcap");
    write_tecmp("tecmp.pcap");
    write_cooked("sll.pcap", PCAP_LINK_COOKED);
    write_cooked("sll2.pcap", PCAP_LINK_COOKED_V2);
}

static void assert_agree(const Case *test, bool is_final)
{
    g_free(output_of(1, "canids scan --format frames %s %s %s %s >scan.csv",
                     is_final ? "" : "--live", *test->profile ? "-p" : "", test->profile,
                     test->capture));
    must_run("%s scan.csv >all.rows", SCAN_ROWS(FULL_ROW));
    must_run("%s scan.csv >alert.rows", SCAN_ROWS(ALERT_ROW));
    must_run("grep -q ' 1 spoofing$' alert.rows && grep -q ' 0 spoofing$' alert.rows");

    g_autofree char *input = g_strdup_printf("%s -r %s -o canids.profile:%s", is_final ? "-2" : "",
                                             test->capture, test->profile);
    g_free(tshark_output("%s >summary.txt", input));
    must_run("%s summary.txt | diff alert.rows -", SUMMARY_ROWS);

    g_free(tshark_output("%s -V -O canids >details.txt", input));
    must_run("%s details.txt | diff all.rows -", DETAIL_ROWS);

    g_free(tshark_output("%s " FIELDS " -e canids.final >fields.txt", input));
    must_run("%s fields.txt | diff all.rows -", FIELD_ROWS);
    g_autofree char *flags = output_of(0, "awk -F '\\t' '{ print $NF }' fields.txt | sort -u");
    g_assert_cmpstr(flags, ==, is_final ? "1\n" : "\n");
}

static void test_modes_agree(const void *test)
{
    make_captures();
    assert_agree(test, false);
    assert_agree(test, true);
}

/* A read filter chooses by the live verdicts. It renumbers the frames it keeps, but hides none from
 * the engine. */
static void test_read_filter(void)
{
    make_captures();
    const char *command = "-r attacked.pcapng -o canids.profile:car.json -T fields "
                          "-e frame.time_epoch -e can.id";
    g_autofree char *displayed = tshark_output("%s -Y canids.forged", command);
    g_autofree char *kept = tshark_output("%s -2 -R canids.forged", command);
    g_assert_cmpstr(kept, !=, "");
    g_assert_cmpstr(kept, ==, displayed);
}

static void test_live_pipe(void)
{
#ifdef __SANITIZE_ADDRESS__
    g_test_skip("a live capture hangs when dumpcap inherits the preloaded sanitizer");
    return;
#endif
    make_captures();
    g_autofree char *from_file =
        tshark_output("-r attacked.pcapng -o canids.profile:car.json " FIELDS);
    assert_contains(from_file, "spoofing");
    g_autofree char *environment = plugin_environment();
    g_autofree char *live =
        output_of(0, "cat attacked.pcapng | %s tshark -i - -l -o canids.profile:car.json " FIELDS,
                  environment);
    g_assert_true(g_str_equal(live, from_file));
}

static void test_several_frames_to_a_packet(void)
{
    make_captures();
    for (int passes = 1; passes <= 2; passes++) {
        g_autofree char *expected =
            output_of(0,
                      "canids scan -p car.json %s --format frames tecmp.pcap | %s | uniq -c | awk "
                      "'{ print $2, $1 }'",
                      passes == 2 ? "" : "--live", SCAN_ROWS("if (forged) print frame"));
        g_assert_cmpuint(strlen(expected), >, 1000);
        g_autofree char *found =
            tshark_output("%s -o canids.profile:car.json -r tecmp.pcap -Y canids.forged -T fields "
                          "-e frame.number "
                          "-e canids.forged | awk '{ print $1, split($2, each, \",\") }'",
                          passes == 2 ? "-2" : "");
        g_assert_cmpstr(found, ==, expected);
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++) {
        g_autofree char *path = g_strconcat("/agreement/", CASES[i].name, NULL);
        g_test_add_data_func(path, &CASES[i], test_modes_agree);
    }
    g_test_add_func("/agreement/read-filter", test_read_filter);
    g_test_add_func("/agreement/live-pipe", test_live_pipe);
    g_test_add_func("/agreement/several-frames-to-a-packet", test_several_frames_to_a_packet);
    return run_tests_in_scratch_folder();
}
