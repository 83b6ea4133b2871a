#include "can/checksum.h"

#include "can/payload.h"

#include <string.h>

enum {
    SAMPLE_PAYLOADS = 128,
    COUNTS = 16,
    /* Of the nibble that J1939 keeps its checksum in. */
    J1939_START = 60,
};

/* AUTOSAR's end-to-end profiles 1 and 2; and profile 4, bit-reversed. */
static const int COUNTED_POLYNOMIALS[] = {0x1D, 0x2F};
static const uint32_t CRC32_P4 = 0xC8DF352F;

static const int CRC16_POLYNOMIALS[] = {0x1021, 0x8005};

static bool is_crc(const Checksum *checksum)
{
    return checksum->kind == CHECKSUM_CRC || checksum->kind == CHECKSUM_REFLECTED_CRC;
}

static unsigned mask_of(const Checksum *checksum)
{
    return (unsigned)((UINT64_C(1) << checksum->field.length) - 1);
}

static bool is_j1939(const Checksum *checksum)
{
    return checksum->kind == CHECKSUM_J1939_TSC1 || checksum->kind == CHECKSUM_J1939_XBR;
}

bool checksum_is_valid(const Checksum *checksum, int length)
{
    int bits = checksum->field.length;
    return checksum->kind == CHECKSUM_NONE ||
           (bit_field_fits(checksum->field, length) &&
            (bits == 8 || (is_crc(checksum) ? bits == 16 || bits == 32 : bits == 4)));
}

const char *checksum_name(const Checksum *checksum)
{
    if (is_crc(checksum))
        return checksum->counts_seen          ? "CRC-8 with a data ID by count"
               : checksum->field.length == 8  ? "CRC-8"
               : checksum->field.length == 16 ? "CRC-16"
                                              : "CRC-32";
    if (is_j1939(checksum))
        return "J1939 sum";
    return checksum->kind == CHECKSUM_XOR ? "XOR" : "sum";
}

static unsigned crc_of_byte(const Checksum *checksum, unsigned byte)
{
    unsigned polynomial = (unsigned)checksum->polynomial;
    int bits = checksum->field.length;
    bool reflected = checksum->kind == CHECKSUM_REFLECTED_CRC;
    unsigned state = reflected ? byte : byte << (bits - 8);
    for (int bit = 0; bit < 8; bit++)
        state = reflected ? state >> 1 ^ (state & 1 ? polynomial : 0)
                          : state << 1 ^ (state >> (bits - 1) & 1 ? polynomial : 0);
    return state & mask_of(checksum);
}

static void place(Checker *checker, BitField field)
{
    checker->checksum.field = field;
    checker->first_byte = field.start / 8;
    checker->last_byte = checker->first_byte + MAX(field.length - 1, 0) / 8;
    if (field.length == 0)
        return;
    checker->window = bit_window_of(field);
    checker->own_bits = (uint64_t)mask_of(&checker->checksum)
                        << (field.start % 8 + checker->first_byte % 8 * 8);
}

void checker_init(Checker *checker, const Checksum *checksum)
{
    checker->checksum = *checksum;
    place(checker, checksum->field);
    checker->table[0] = checker->byte_table[0] = 0;
    /* A CRC is linear, so the table follows from its eight single bits. */
    for (unsigned bit = 1; is_crc(checksum) && bit < 256; bit *= 2) {
        unsigned crc = crc_of_byte(checksum, bit);
        for (unsigned lower = 0; lower < bit; lower++) {
            checker->table[bit + lower] = crc ^ checker->table[lower];
            checker->byte_table[bit + lower] = (uint8_t)checker->table[bit + lower];
        }
    }
}

static inline unsigned crc_over(const Checker *checker, unsigned state, const uint8_t *bytes,
                                int count)
{
    int top = checker->checksum.field.length - 8;
    for (int i = 0; i < count; i++)
        state = top == 0 ? checker->byte_table[(uint8_t)(state ^ bytes[i])]
                : checker->checksum.kind == CHECKSUM_CRC
                    ? state << 8 ^ checker->table[(state >> top ^ bytes[i]) & 0xFF]
                    : state >> 8 ^ checker->table[(state ^ bytes[i]) & 0xFF];
    return state;
}

static unsigned crc_of(const Checker *checker, const CanFrame *frame)
{
    static const uint8_t ZEROS[MAX_TRAILING_BYTES];
    unsigned state = crc_over(checker, 0, frame->data, checker->first_byte);
    state = crc_over(checker, state, frame->data + checker->last_byte + 1,
                     frame->length - checker->last_byte - 1);
    return crc_over(checker, state, ZEROS, checker->checksum.trailing_bytes);
}

/* Eight bytes at a time: the payload is zero past its length. */
static unsigned total_of(const Checker *checker, const CanFrame *frame)
{
    const uint64_t even_bytes = 0x00FF00FF00FF00FF;
    const Checksum *checksum = &checker->checksum;
    uint64_t sums = 0; /* four of 16 bits */
    uint64_t parities = 0;
    uint64_t upper_nibbles = checksum->field.length == 4 ? 0x0F0F0F0F0F0F0F0F : 0;
    for (int index = 0; index * 8 < frame->length; index++) {
        uint64_t word = GUINT64_FROM_LE(payload_word(frame->data, index));
        word &= ~(index == checker->first_byte / 8 ? checker->own_bits : 0);
        uint64_t upper = word >> 4 & upper_nibbles;
        sums += (word & even_bytes) + (word >> 8 & even_bytes) + (upper & even_bytes) +
                (upper >> 8 & even_bytes);
        parities ^= word ^ upper;
    }
    unsigned sum = (unsigned)(sums * 0x0001000100010001 >> 48);
    for (int half = 32; half >= 8; half /= 2)
        parities ^= parities >> half;
    return checksum->kind == CHECKSUM_XOR   ? (uint8_t)parities
           : checksum->kind == CHECKSUM_SUM ? sum
                                            : -sum;
}

static bool is_sum(const Checksum *checksum)
{
    return checksum->kind == CHECKSUM_SUM || checksum->kind == CHECKSUM_NEGATED_SUM;
}

static unsigned j1939_sum_of(const Checksum *checksum, const CanFrame *frame)
{
    unsigned sum = frame->data[J1939_START / 8] & 0x0F;
    for (int i = 0; i < J1939_START / 8; i++)
        sum += frame->data[i];
    for (CanId id = frame->id & ID_EXTENDED_MASK; id; id >>= 8)
        sum += id & 0xFF;
    return checksum->kind == CHECKSUM_J1939_XBR ? ((sum >> 4) + sum) & 0x0F
                                                : ((sum >> 6 & 3) + (sum >> 3) + sum) & 0x07;
}

static unsigned count_of(const Checksum *checksum, const CanFrame *frame)
{
    return frame->data[checksum->counter_start / 8] >> checksum->counter_start % 8 & (COUNTS - 1);
}

unsigned checker_expect(const Checker *checker, const CanFrame *frame)
{
    const Checksum *checksum = &checker->checksum;
    if (is_j1939(checksum))
        return j1939_sum_of(checksum, frame) ^ (unsigned)checksum->constant;
    unsigned bare = is_crc(checksum) ? crc_of(checker, frame) : total_of(checker, frame);
    unsigned constant = (unsigned)checksum->constant;
    if (checksum->counts_seen) {
        unsigned count = count_of(checksum, frame);
        if (!(checksum->counts_seen >> count & 1))
            return (unsigned)bit_field_read(checksum->field, frame->data);
        constant = checksum->by_count[count];
    }
    return (is_sum(checksum) ? bare + constant : bare ^ constant) & mask_of(checksum);
}

void checker_mend(const Checker *checker, CanFrame *frame)
{
    if (checker->checksum.kind != CHECKSUM_NONE)
        bit_field_write(checker->checksum.field, frame->data, checker_expect(checker, frame));
}

typedef struct {
    const GPtrArray *frames;
    GPtrArray *sample; /* frames whose payloads all differ */
    GArray *places;    /* BitField, the likeliest first */
    int length;
    guint fewest; /* payloads that bear a rule out */
} Search;

static bool obeyed_by(const Checker *checker, const GPtrArray *frames, int length)
{
    for (guint i = 0; i < frames->len; i++) {
        const CanFrame *frame = frames->pdata[i];
        if (frame->length == length &&
            bit_field_read(checker->checksum.field, frame->data) != checker_expect(checker, frame))
            return false;
    }
    return true;
}

/* Takes the constant from one frame, and tries it on all. */
static bool fit_constant(Checker *checker, const Search *search)
{
    Checksum *checksum = &checker->checksum;
    const CanFrame *first = search->sample->pdata[0];
    checksum->constant = 0;
    unsigned bare = checker_expect(checker, first);
    unsigned actual = (unsigned)bit_field_read(checksum->field, first->data);
    checksum->constant = (is_sum(checksum) ? actual - bare : actual ^ bare) & mask_of(checksum);
    return obeyed_by(checker, search->sample, search->length) &&
           obeyed_by(checker, search->frames, search->length);
}

/* Tries one rule in every place of its width. */
static bool fit_rule(Checksum *rule, const Search *search)
{
    Checker checker;
    checker_init(&checker, rule);
    for (guint i = 0; i < search->places->len; i++) {
        BitField field = g_array_index(search->places, BitField, i);
        if (field.length != rule->field.length)
            continue;
        place(&checker, field);
        for (int bytes = 0; bytes <= (is_crc(rule) ? MAX_TRAILING_BYTES : 0); bytes++) {
            checker.checksum.trailing_bytes = bytes;
            if (fit_constant(&checker, search)) {
                *rule = checker.checksum;
                return true;
            }
        }
    }
    return false;
}

static bool fit_crc(Checksum *found, int bits, int polynomial, const Search *search)
{
    int reversed = 0;
    for (int bit = 0; bit < bits; bit++)
        reversed |= (polynomial >> bit & 1) << (bits - 1 - bit);
    *found = (Checksum){CHECKSUM_CRC, {.length = bits}, .polynomial = polynomial};
    if (fit_rule(found, search))
        return true;
    *found = (Checksum){CHECKSUM_REFLECTED_CRC, {.length = bits}, .polynomial = reversed};
    return fit_rule(found, search);
}

/* Takes each count's constant from its first frame, and tries it on the rest. */
static bool fit_counts(Checker *checker, const GPtrArray *frames, int length)
{
    Checksum *checksum = &checker->checksum;
    checksum->counts_seen = 0;
    for (guint i = 0; i < frames->len; i++) {
        const CanFrame *frame = frames->pdata[i];
        if (frame->length != length)
            continue;
        unsigned count = count_of(checksum, frame);
        uint8_t constant = frame->data[checker->first_byte] ^ (uint8_t)crc_of(checker, frame);
        if (checksum->counts_seen >> count & 1 && checksum->by_count[count] != constant)
            return false;
        checksum->by_count[count] = constant;
        checksum->counts_seen |= 1 << count;
    }
    /* Profile 1 leaves out the last count. */
    return __builtin_popcount((unsigned)checksum->counts_seen) >= COUNTS - 1;
}

static bool fit_counted_place(Checker *checker, const Search *search)
{
    Checksum *checksum = &checker->checksum;
    for (int start = 0; start < 8 * search->length; start += 4) {
        checksum->counter_start = start;
        for (int bytes = 0; bytes <= 1 && start / 8 != checker->first_byte; bytes++) {
            checksum->trailing_bytes = bytes;
            if (fit_counts(checker, search->frames, search->length))
                return true;
        }
    }
    return false;
}

/* Sixteen constants fit anything for sixteen payloads, so it takes twice as many. */
static bool fit_counted_crc(Checksum *found, int polynomial, const Search *search)
{
    Checker checker;
    checker_init(&checker, &(Checksum){CHECKSUM_CRC, {.length = 8}, .polynomial = polynomial});
    for (guint i = 0; search->sample->len >= 2 * search->fewest && i < search->places->len; i++) {
        place(&checker, g_array_index(search->places, BitField, i));
        if (checker.checksum.field.length == 8 && fit_counted_place(&checker, search)) {
            *found = checker.checksum;
            return true;
        }
    }
    return false;
}

static bool fit_j1939(Checksum *found, int kind, const Search *search)
{
    Checker checker;
    checker_init(&checker, &(Checksum){kind, .field = {.start = J1939_START, .length = 4}});
    /* Senders differ in the bit that TSC1 leaves over, and in nothing else. */
    bool fits = search->length == CLASSIC_PAYLOAD_BYTES && fit_constant(&checker, search) &&
                checker.checksum.constant % 8 == 0;
    *found = checker.checksum;
    return fits;
}

static Checksum search_rules(const Search *search)
{
    Checksum found = {CHECKSUM_REFLECTED_CRC, {.length = 32}, .polynomial = CRC32_P4};
    if (fit_rule(&found, search) || fit_j1939(&found, CHECKSUM_J1939_TSC1, search) ||
        fit_j1939(&found, CHECKSUM_J1939_XBR, search))
        return found;
    for (int kind = CHECKSUM_SUM; kind <= CHECKSUM_XOR; kind++)
        if (found = (Checksum){.kind = kind, .field.length = 8}, fit_rule(&found, search))
            return found;
    for (size_t i = 0; i < G_N_ELEMENTS(CRC16_POLYNOMIALS); i++)
        if (fit_crc(&found, 16, CRC16_POLYNOMIALS[i], search))
            return found;
    for (int polynomial = 3; polynomial < 256; polynomial += 2)
        if (fit_crc(&found, 8, polynomial, search))
            return found;
    for (size_t i = 0; i < G_N_ELEMENTS(COUNTED_POLYNOMIALS); i++)
        if (fit_counted_crc(&found, COUNTED_POLYNOMIALS[i], search))
            return found;
    for (int kind = CHECKSUM_SUM; kind <= CHECKSUM_XOR; kind++)
        if (found = (Checksum){.kind = kind, .field.length = 4}, fit_rule(&found, search))
            return found;
    return (Checksum){0};
}

static GPtrArray *sample_payloads(const GPtrArray *frames, int length)
{
    GPtrArray *sample = g_ptr_array_new();
    guint stride = frames->len / (8 * SAMPLE_PAYLOADS) | 1;
    for (guint i = 0; i < frames->len && sample->len < SAMPLE_PAYLOADS; i += stride) {
        const CanFrame *frame = frames->pdata[i];
        bool is_new = frame->length == length;
        for (guint j = 0; is_new && j < sample->len; j++)
            is_new = memcmp(frame->data, ((CanFrame *)sample->pdata[j])->data, (size_t)length) != 0;
        if (is_new)
            g_ptr_array_add(sample, frames->pdata[i]);
    }
    return sample;
}

/* A checksum changes with nearly every change of the payload. Under an XOR or a sum every byte
 * follows from the others, and this is what tells the checksum from them. */
static void consider_place(Search *search, BitField field)
{
    const CanFrame *const *frame = (const CanFrame *const *)search->sample->pdata;
    if (!bit_field_fits(field, search->length))
        return;
    guint changes = 0;
    for (guint i = 1; i < search->sample->len; i++)
        changes +=
            bit_field_read(field, frame[i]->data) != bit_field_read(field, frame[i - 1]->data);
    if (4 * changes >= 3 * search->sample->len)
        g_array_append_val(search->places, field);
}

Checksum checksum_find(const GPtrArray *frames, int length, guint fewest_payloads)
{
    g_autoptr(GPtrArray) sample = sample_payloads(frames, length);
    g_autoptr(GArray) places = g_array_new(FALSE, FALSE, sizeof(BitField));
    if (length < 2 || sample->len < MAX(fewest_payloads, 2))
        return (Checksum){0};

    Search search = {frames, sample, places, length, fewest_payloads};
    /* The last byte, the first, then the rest from the end. */
    for (int i = 0; i < length; i++) {
        int start = 8 * (i == 0 ? length - 1 : i == 1 ? 0 : length - i);
        consider_place(&search, (BitField){.start = start, .length = 8});
        consider_place(&search, (BitField){.start = start, .length = 4});
        consider_place(&search, (BitField){.start = start + 4, .length = 4});
        consider_place(&search, (BitField){.start = start, .length = 16});
        consider_place(&search, (BitField){.start = start + 7, .length = 16, .big_endian = true});
        consider_place(&search, (BitField){.start = start + 7, .length = 32, .big_endian = true});
    }
    return search_rules(&search);
}
