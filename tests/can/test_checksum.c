#include "can/checksum.h"

#include <string.h>

enum {
    FRAME_COUNT = 200,
    FEWEST_PAYLOADS = 16,
};

/* A CRC as catalogues give it. `check` is its published value for the text "123456789". */
typedef struct {
    const char *name;
    int bits;
    unsigned polynomial, initial;
    bool reflected;
    unsigned final_xor, check;
} Crc;

static const Crc CRCS[] = {
    {"smbus", 8, 0x07, 0x00, false, 0x00, 0xF4},
    {"sae-j1850", 8, 0x1D, 0xFF, false, 0xFF, 0x4B},
    {"autosar", 8, 0x2F, 0xFF, false, 0xFF, 0xDF},
    {"maxim-dow", 8, 0x31, 0x00, true, 0x00, 0xA1},
    {"xmodem", 16, 0x1021, 0x0000, false, 0x0000, 0x31C3},
    {"ibm-3740", 16, 0x1021, 0xFFFF, false, 0x0000, 0x29B1},
    {"kermit", 16, 0x1021, 0x0000, true, 0x0000, 0x2189},
    {"modbus", 16, 0x8005, 0xFFFF, true, 0x0000, 0x4B37},
};

/* Long division, a bit at a time: it shares nothing with the tables under test. */
static unsigned plain_crc(const Crc *crc, const uint8_t *bytes, int count)
{
    unsigned state = crc->initial;
    for (int i = 0; i < 8 * count; i++) {
        unsigned input = (unsigned)bytes[i / 8] >> (crc->reflected ? i % 8 : 7 - i % 8);
        state = state << 1 ^ ((state >> (crc->bits - 1) ^ input) & 1 ? crc->polynomial : 0);
    }
    unsigned result = 0;
    for (int bit = 0; bit < crc->bits; bit++)
        result |= (state >> bit & 1) << (crc->reflected ? crc->bits - 1 - bit : bit);
    return result ^ crc->final_xor;
}

static GPtrArray *random_frames(int length)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    GPtrArray *frames = g_ptr_array_new_with_free_func(g_free);
    for (int i = 0; i < FRAME_COUNT; i++) {
        CanFrame *frame = g_new0(CanFrame, 1);
        frame->length = (uint8_t)length;
        for (int byte = 0; byte < length; byte++)
            frame->data[byte] = (uint8_t)g_rand_int(random);
        g_ptr_array_add(frames, frame);
    }
    return frames;
}

static uint8_t *payload(const GPtrArray *frames, guint index)
{
    return ((CanFrame *)frames->pdata[index])->data;
}

/* Finds the checksum, which must lie in `field` and restore that field in every frame. */
static Checker must_find(const GPtrArray *frames, BitField field)
{
    int length = ((CanFrame *)frames->pdata[0])->length;
    Checksum found = checksum_find(frames, length, FEWEST_PAYLOADS);
    g_assert_true(checksum_is_valid(&found, length));
    g_assert_cmpint(found.field.start, ==, field.start);
    g_assert_cmpint(found.field.length, ==, field.length);

    Checker checker;
    checker_init(&checker, &found);
    for (guint i = 0; i < frames->len; i++) {
        CanFrame frame = *(CanFrame *)frames->pdata[i];
        bit_field_write(field, frame.data, ~bit_field_read(field, frame.data));
        checker_mend(&checker, &frame);
        g_assert_true(memcmp(frame.data, payload(frames, i), sizeof frame.data) == 0);
    }
    return checker;
}

/* Learned from random payloads, the rule gives the check value for a text it never saw. */
static void test_check_value(const void *data)
{
    const Crc *crc = data;
    CanFrame text = {.length = (uint8_t)(crc->bits / 8 + 9)};
    int offset = crc->bits / 8;
    for (int i = 0; i < 9; i++)
        text.data[offset + i] = (uint8_t)('1' + i);
    g_assert_cmphex(plain_crc(crc, text.data + offset, 9), ==, crc->check);

    BitField field = {.start = 0, .length = crc->bits};
    g_autoptr(GPtrArray) frames = random_frames(text.length);
    for (guint i = 0; i < frames->len; i++)
        bit_field_write(field, payload(frames, i), plain_crc(crc, payload(frames, i) + offset, 9));
    Checker checker = must_find(frames, field);
    g_assert_cmphex(checker_expect(&checker, &text), ==, crc->check);
    g_assert_cmpstr(checksum_name(&checker.checksum), ==, crc->bits == 8 ? "CRC-8" : "CRC-16");
}

/* The CRC goes on over a data ID that is never sent. */
static void test_crc_with_data_id(void)
{
    static const Crc *const crc = &CRCS[5];
    BitField field = {.start = 8 * 6 + 7, .length = 16, .big_endian = true};
    g_autoptr(GPtrArray) frames = random_frames(8);
    for (guint i = 0; i < frames->len; i++) {
        uint8_t covered[8] = {[6] = 0x34, [7] = 0x12};
        memcpy(covered, payload(frames, i), 6);
        bit_field_write(field, payload(frames, i), plain_crc(crc, covered, 8));
    }
    g_assert_cmpint(must_find(frames, field).checksum.trailing_bytes, ==, 2);
}

static void check_total(ChecksumKind kind, int bits)
{
    BitField field = {.start = 64 - bits, .length = bits};
    g_autoptr(GPtrArray) frames = random_frames(8);
    for (guint i = 0; i < frames->len; i++) {
        uint64_t total = 0x5B;
        for (int start = 0; start < field.start; start += bits) {
            BitField part = {.start = start, .length = bits};
            uint64_t term = bit_field_read(part, payload(frames, i));
            total = kind == CHECKSUM_XOR   ? total ^ term
                    : kind == CHECKSUM_SUM ? total + term
                                           : total - term;
        }
        bit_field_write(field, payload(frames, i), total);
    }
    if (bits == 4 && kind != CHECKSUM_SUM)
        field.start = 56; /* every nibble follows from the others, and this one is tried first */
    g_assert_cmpint(must_find(frames, field).checksum.kind, ==, kind);
}

static void test_totals(void)
{
    for (ChecksumKind kind = CHECKSUM_SUM; kind <= CHECKSUM_XOR; kind++) {
        check_total(kind, 8);
        check_total(kind, 4);
    }
}

static void test_needs_evidence(void)
{
    g_autoptr(GPtrArray) frames = random_frames(3);
    g_assert_cmpint(checksum_find(frames, 3, FEWEST_PAYLOADS).kind, ==, CHECKSUM_NONE);

    for (guint i = 0; i < frames->len; i++)
        payload(frames, i)[2] = (uint8_t)(payload(frames, i)[0] + payload(frames, i)[1]);
    g_assert_cmpint(checksum_find(frames, 3, FEWEST_PAYLOADS).kind, ==, CHECKSUM_SUM);
    g_assert_cmpint(checksum_find(frames, 4, FEWEST_PAYLOADS).kind, ==, CHECKSUM_NONE);

    payload(frames, FRAME_COUNT - 1)[2]++;
    g_assert_cmpint(checksum_find(frames, 3, FEWEST_PAYLOADS).kind, ==, CHECKSUM_NONE);

    for (guint i = FEWEST_PAYLOADS - 1; i < frames->len; i++)
        memcpy(payload(frames, i), payload(frames, 0), 3);
    g_assert_cmpint(checksum_find(frames, 3, FEWEST_PAYLOADS).kind, ==, CHECKSUM_NONE);
}

static void test_validity(void)
{
    Checksum checksum = {.kind = CHECKSUM_SUM, .field = {.start = 56, .length = 8}};
    g_assert_true(checksum_is_valid(&checksum, 8));
    g_assert_false(checksum_is_valid(&checksum, 7));
    checksum.field = (BitField){.length = 16};
    g_assert_false(checksum_is_valid(&checksum, 8));
    checksum.kind = CHECKSUM_CRC;
    g_assert_true(checksum_is_valid(&checksum, 8));
    checksum.field.length = 4;
    g_assert_false(checksum_is_valid(&checksum, 8));
}

/* Each test of a profile first holds its own sender to the examples in AUTOSAR's E2E Protocol
 * Specification, and then has the checksum found in what that sender sends. */
static void protect_by_profile_1(uint8_t *data, unsigned count)
{
    const Crc crc = {.bits = 8, .polynomial = 0x1D};
    uint8_t covered[8];
    data[1] = (uint8_t)((data[1] & 0xF0) | count % 15);
    covered[0] = count % 15 % 2 ? 0x01 : 0x23;
    memcpy(covered + 1, data + 1, 7);
    data[0] = (uint8_t)plain_crc(&crc, covered, 8);
}

static void test_profile_1_with_alternating_data_id(void)
{
    for (unsigned count = 0; count < 2; count++) {
        uint8_t data[8] = {0};
        protect_by_profile_1(data, count);
        g_assert_cmphex(data[0], ==, count ? 0x02 : 0xCE);
    }
    g_autoptr(GPtrArray) frames = random_frames(8);
    for (guint i = 0; i < frames->len; i++)
        protect_by_profile_1(payload(frames, i), i);
    must_find(frames, (BitField){.length = 8});
}

/* Volkswagen's differs only in its list of data IDs. */
static void protect_by_profile_2(uint8_t *data, unsigned count, const uint8_t *data_ids)
{
    uint8_t covered[8];
    data[1] = (uint8_t)((data[1] & 0xF0) | count % 16);
    memcpy(covered, data + 1, 7);
    covered[7] = data_ids[count % 16];
    data[0] = (uint8_t)plain_crc(&CRCS[2], covered, 8);
}

static void test_profile_2(void)
{
    static const uint8_t EXAMPLE[] = {0x0E, 0x1B, 0x98, 0x31, 0x0D, 0x18, 0x9B, 0x65,
                                      0x08, 0x1D, 0x9E, 0x37, 0x0B, 0x1E, 0x9D, 0xCD};
    static const uint8_t DATA_IDS[] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16};
    for (unsigned count = 0; count < 16; count++) {
        uint8_t data[8] = {0};
        protect_by_profile_2(data, count, DATA_IDS);
        g_assert_cmphex(data[0], ==, EXAMPLE[count]);
    }
    for (int variant = 0; variant < 2; variant++) {
        g_autoptr(GPtrArray) frames = random_frames(8);
        for (guint i = 0; i < frames->len; i++)
            protect_by_profile_2(payload(frames, i), i, variant ? EXAMPLE : DATA_IDS);
        must_find(frames, (BitField){.length = 8});
    }
}

static uint32_t protect_by_profile_4(uint8_t *data, int length, int offset, unsigned count)
{
    const Crc crc = {NULL, 32, 0xF4ACFB13, UINT32_MAX, true, UINT32_MAX, 0};
    const uint8_t header[] = {0, (uint8_t)length, 0, (uint8_t)count, 0x0A, 0x0B, 0x0C, 0x0D};
    uint8_t covered[MAX_PAYLOAD_BYTES];
    memcpy(data + offset, header, sizeof header);
    memcpy(covered, data, (size_t)offset + 8);
    memcpy(covered + offset + 8, data + offset + 12, (size_t)(length - offset - 12));
    uint32_t value = plain_crc(&crc, covered, length - 4);
    for (int i = 0; i < 4; i++)
        data[offset + 8 + i] = (uint8_t)(value >> (24 - 8 * i));
    return value;
}

static void test_profile_4(void)
{
    g_assert_cmphex(protect_by_profile_4((uint8_t[16]){0}, 16, 0, 0), ==, 0x862B0556);
    g_assert_cmphex(protect_by_profile_4((uint8_t[24]){0}, 24, 8, 0), ==, 0x69D7502E);
    g_autoptr(GPtrArray) frames = random_frames(32);
    for (guint i = 0; i < frames->len; i++)
        protect_by_profile_4(payload(frames, i), 32, 8, i);
    must_find(frames, (BitField){.start = 8 * 16 + 7, .length = 32, .big_endian = true});
}

static void test_j1939(void)
{
    for (int is_xbr = 0; is_xbr < 2; is_xbr++) {
        g_autoptr(GPtrArray) frames = random_frames(8);
        for (guint i = 0; i < frames->len; i++) {
            CanFrame *frame = frames->pdata[i];
            frame->id = ID_EXTENDED | (is_xbr ? 0x0C040B2A : 0x0C000003);
            unsigned count = i % (is_xbr ? 16 : 8);
            unsigned sum = count + (is_xbr ? 0x0C + 0x04 + 0x0B + 0x2A : 0x0C + 0x03);
            for (int byte = 0; byte < 7; byte++)
                sum += frame->data[byte];
            sum = is_xbr ? (sum / 16 + sum) % 16 : (sum / 64 % 4 + sum / 8 + sum) % 8;
            frame->data[7] = (uint8_t)(sum << 4 | count);
        }
        must_find(frames, (BitField){.start = 60, .length = 4});
    }
}

static void test_middle_of_a_long_payload(void)
{
    g_autoptr(GPtrArray) frames = random_frames(64);
    for (guint i = 0; i < frames->len; i++) {
        uint8_t covered[63];
        memcpy(covered, payload(frames, i), 20);
        memcpy(covered + 20, payload(frames, i) + 21, 43);
        payload(frames, i)[20] = (uint8_t)plain_crc(&CRCS[1], covered, 63);
    }
    must_find(frames, (BitField){.start = 160, .length = 8});
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(CRCS); i++) {
        g_autofree char *path = g_strconcat("/checksum/check-value/", CRCS[i].name, NULL);
        g_test_add_data_func(path, &CRCS[i], test_check_value);
    }
    g_test_add_func("/checksum/crc-with-data-id", test_crc_with_data_id);
    g_test_add_func("/checksum/e2e-profile-1", test_profile_1_with_alternating_data_id);
    g_test_add_func("/checksum/e2e-profile-2", test_profile_2);
    g_test_add_func("/checksum/e2e-profile-4", test_profile_4);
    g_test_add_func("/checksum/j1939", test_j1939);
    g_test_add_func("/checksum/long-payload", test_middle_of_a_long_payload);
    g_test_add_func("/checksum/totals", test_totals);
    g_test_add_func("/checksum/needs-evidence", test_needs_evidence);
    g_test_add_func("/checksum/validity", test_validity);
    return g_test_run();
}
