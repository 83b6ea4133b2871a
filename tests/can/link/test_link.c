#include "can/link/link.h"

#include <string.h>

#if G_BYTE_ORDER == G_LITTLE_ENDIAN
#define HOST_123 "23010000"
#else
#define HOST_123 "00000123"
#endif
#define COOKED(hardware, protocol) "0000" hardware "00000000000000000000" protocol
#define COOKED_V2(protocol, index) protocol "0000" index "011800000000000000000000"
#define EXPORTED(length, name) "000C" length name "00000000"
#define CAN_HOSTENDIAN "63616E2D686F7374656E6469616E0000"

typedef struct {
    const char *hex;
    LinkType link;
    CanId id;
    uint8_t flags, length;
    uint32_t interface_index;
} Case;

/* Payloads count up from 1. */
static const Case frames[] = {
    {"00000123020000000102FFFFFFFFFFFF", LINK_SOCKETCAN, 0x123, 0, 2, 0},
    {"800001230100000001", LINK_SOCKETCAN, ID_EXTENDED | 0x123, 0, 1, 0},
    {"4000012304000000", LINK_SOCKETCAN, 0x123, FRAME_REMOTE, 4, 0},
    {"200000040100000001", LINK_SOCKETCAN, 4, FRAME_ERROR, 1, 0},
    {"000001230F0000000102030405060708", LINK_SOCKETCAN, 0x123, 0, 8, 0},
    {"0000012301FF12340100000000000000", LINK_SOCKETCAN, 0x123, 0, 1, 0},
    {"000001230105000001", LINK_SOCKETCAN, 0x123, FRAME_FD | FRAME_BIT_RATE_SWITCH, 1, 0},
    {"000001230C0000000102030405060708090A0B0C", LINK_SOCKETCAN, 0x123, FRAME_FD, 12, 0},
    {COOKED("0118", "000C") HOST_123 "0100000001", LINK_COOKED, 0x123, 0, 1, 0},
    {COOKED("0118", "000D") HOST_123 "0102000001", LINK_COOKED, 0x123,
     FRAME_FD | FRAME_ERROR_PASSIVE, 1, 0},
    {COOKED_V2("000C", "00000007") HOST_123 "0100000001", LINK_COOKED_V2, 0x123, 0, 1, 7},
    {EXPORTED("0010", CAN_HOSTENDIAN) HOST_123 "0100000001", LINK_EXPORTED_PDU, 0x123, 0, 1, 0},
    {EXPORTED("0005", "63616E6664") HOST_123 "0100000001", LINK_EXPORTED_PDU, 0x123, FRAME_FD, 1,
     0},
};

static const Case others[] = {
    {.hex = "000001230100000001", .link = LINK_NONE},
    {.hex = "000001230400000001", .link = LINK_SOCKETCAN},
    {.hex = "00000123800001000000000001000000", .link = LINK_SOCKETCAN},
    {.hex = COOKED("0001", "0800") HOST_123 "0100000001", .link = LINK_COOKED},
    {.hex = COOKED("0338", "000C") HOST_123 "0100000001", .link = LINK_COOKED},
    {.hex = EXPORTED("0004", "68747470") HOST_123 "0100000001", .link = LINK_EXPORTED_PDU},
    {.hex = "000CFFFF63616E6664", .link = LINK_EXPORTED_PDU},
};

/* The packet is allocated to its exact size, so that a sanitizer sees any read past it. */
static bool decode(const Case *test, size_t size, CanFrame *frame, uint32_t *interface_index)
{
    g_autofree uint8_t *packet = g_malloc(size);
    for (size_t i = 0; i < size; i++)
        packet[i] = (uint8_t)(g_ascii_xdigit_value(test->hex[2 * i]) * 16 +
                              g_ascii_xdigit_value(test->hex[2 * i + 1]));
    static LinkFrames found;
    Packet whole = {test->link, .bytes = packet, .size = size};
    bool is_frame = link_decode(&(LinkDecoder){0}, &whole, &found) == PACKET_FRAMES;
    *frame = found.all[0].frame;
    *interface_index = found.all[0].bus.channel;
    return is_frame;
}

static void test_frames(void)
{
    for (const Case *test = frames; test < frames + G_N_ELEMENTS(frames); test++) {
        CanFrame frame;
        uint32_t interface_index = 1;
        g_assert_true(decode(test, strlen(test->hex) / 2, &frame, &interface_index));
        g_assert_cmphex(frame.id, ==, test->id);
        g_assert_cmphex(frame.flags, ==, test->flags);
        g_assert_cmpint(frame.length, ==, test->length);
        g_assert_cmpuint(interface_index, ==, test->interface_index);
        int data_bytes = test->flags & FRAME_REMOTE ? 0 : test->length;
        for (int i = 0; i < MAX_PAYLOAD_BYTES; i++)
            g_assert_cmpint(frame.data[i], ==, i < data_bytes ? i + 1 : 0);
    }
}

/* A host that bridges two buses sends on one what it then hears on the other. */
static void test_echo_is_on_its_own_bus(void)
{
    enum {
        OUTGOING = 4
    };
    uint8_t bytes[16 + 16] = {[1] = OUTGOING, [2] = 0x01, [3] = 0x18, [15] = 0x0C};
    LinkDecoder decoder = {0};
    static LinkFrames found;
    Packet packet = {LINK_COOKED, .interface = 1, .bytes = bytes, .size = sizeof bytes};
    link_decode(&decoder, &packet, &found);
    bytes[1] = 0;
    for (packet.interface = 0; packet.interface < 2; packet.interface++) {
        g_assert_cmpint(link_decode(&decoder, &packet, &found), ==, PACKET_FRAMES);
        g_assert_cmphex(found.all[0].frame.flags, ==, packet.interface == 1 ? FRAME_ECHO : 0);
    }
}

static void test_others(void)
{
    CanFrame frame;
    uint32_t interface_index = 0;
    for (size_t i = 0; i < G_N_ELEMENTS(others); i++)
        g_assert_false(decode(&others[i], strlen(others[i].hex) / 2, &frame, &interface_index));
}

static void test_cut_packets(void)
{
    CanFrame frame;
    uint32_t interface_index = 0;
    for (const Case *test = frames; test < frames + G_N_ELEMENTS(frames); test++)
        for (size_t size = 0; size + CLASSIC_PAYLOAD_BYTES <= strlen(test->hex) / 2; size++)
            g_assert_false(decode(test, size, &frame, &interface_index));
}

static int negate(int linktype)
{
    return -linktype;
}

static void test_link_types(void)
{
    g_assert_cmpint(link_type_from_pcap(227), ==, LINK_SOCKETCAN);
    g_assert_cmpint(link_type_from_pcap(113), ==, LINK_COOKED);
    g_assert_cmpint(link_type_from_pcap(276), ==, LINK_COOKED_V2);
    g_assert_cmpint(link_type_from_pcap(252), ==, LINK_EXPORTED_PDU);
    g_assert_cmpint(link_type_from_pcap(105), ==, LINK_NONE);
    g_assert_cmpint(link_type_from_wiretap(-113, negate), ==, LINK_COOKED);
    g_assert_cmpint(link_type_from_wiretap(113, negate), ==, LINK_NONE);
}

static void test_times(void)
{
    g_assert_cmpint(link_time_us(2, 999999999), ==, 2999999);
    g_assert_cmpint(link_time_us(INT64_MAX, 1), ==, TIME_LIMIT_US);
    g_assert_cmpint(link_time_us(INT64_MIN, 0), ==, -TIME_LIMIT_US);
}

/* Swapped, the extended ID 0 looks like the standard ID 0x080. */
static void test_flood_cannot_swap_ids(void)
{
    static LinkDecoder decoder;
    static LinkFrames decoded;
    const uint8_t genuine[] = {0x8C, 0xF0, 0x03, 0x31, 0, 0, 0, 0};
    const uint8_t flood[] = {0x80, 0, 0, 0, 0, 0, 0, 0};
    for (int i = 0; i < 1000; i++) {
        const uint8_t *bytes = i < 10 ? genuine : flood;
        link_decode(&decoder, &(Packet){LINK_SOCKETCAN, .bytes = bytes, .size = sizeof flood},
                    &decoded);
        g_assert_cmphex(decoded.all[0].frame.id, ==, ID_EXTENDED | (i < 10 ? 0x0CF00331U : 0));
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/link/frames", test_frames);
    g_test_add_func("/link/others", test_others);
    g_test_add_func("/link/cut-packets", test_cut_packets);
    g_test_add_func("/link/flood-cannot-swap-ids", test_flood_cannot_swap_ids);
    g_test_add_func("/link/types", test_link_types);
    g_test_add_func("/link/times", test_times);
    g_test_add_func("/link/echo-is-on-its-own-bus", test_echo_is_on_its_own_bus);
    return g_test_run();
}
