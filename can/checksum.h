/* Checksums over the rest of a payload, found from the data. */
#pragma once

#include "can/bit_field.h"
#include "can/frame.h"

typedef enum {
    CHECKSUM_NONE,
    CHECKSUM_SUM,         /* of bytes; or of nibbles, in a four-bit field */
    CHECKSUM_NEGATED_SUM, /* the same, subtracted */
    CHECKSUM_XOR,         /* likewise of bytes or nibbles */
    CHECKSUM_CRC,
    CHECKSUM_REFLECTED_CRC,
    CHECKSUM_J1939_TSC1, /* a sum of the bytes and the ID, folded into three bits */
    CHECKSUM_J1939_XBR,  /* the same, folded into four */
    CHECKSUM_KIND_COUNT,
} ChecksumKind;

enum {
    MAX_TRAILING_BYTES = 2,
    CONVINCING_PAYLOADS = 32, /* a good `fewest_payloads` */
};

typedef struct {
    int kind;           /* ChecksumKind */
    BitField field;     /* a nibble, a byte, two bytes or four */
    int64_t polynomial; /* of a CRC, without its top term; bit-reversed for a reflected one */
    int trailing_bytes; /* constant bytes that a CRC covers after the payload, such as a data ID */
    int64_t constant;   /* stands for the initial value, the final XOR and all such bytes */

    /* Where the data ID of a CRC-8 depends on a counter, so does the constant. */
    int counter_start; /* the lowest of its four bits */
    int counts_seen;   /* a bit for each count whose constant is known; 0 if there is no counter */
    uint8_t by_count[MAX_PAYLOAD_BYTES];
} Checksum;

/* A checksum made ready for many frames. */
typedef struct {
    Checksum checksum;
    int first_byte, last_byte; /* of its field */
    BitWindow window;
    uint64_t own_bits;       /* of a sum's or XOR's field, in its little-endian word */
    uint8_t byte_table[256]; /* all that a CRC-8 needs, in a quarter of the cache */
    uint32_t table[256];
} Checker;

/* Whether a checksum from outside can be used on payloads of this length. */
bool checksum_is_valid(const Checksum *checksum, int length);

/* The checksum that all of `frames` (CanFrame, of one ID) of this length obey, if at least
 * `fewest_payloads` different ones bear it out; otherwise one of kind CHECKSUM_NONE. */
Checksum checksum_find(const GPtrArray *frames, int length, guint fewest_payloads);

/* "CRC-8", "sum", "XOR". */
const char *checksum_name(const Checksum *checksum);

void checker_init(Checker *checker, const Checksum *checksum);

/* What the frame's field should hold; what it does hold, if that is unknown for its count. */
unsigned checker_expect(const Checker *checker, const CanFrame *frame);

/* Makes the frame's checksum right. Does nothing for CHECKSUM_NONE. */
void checker_mend(const Checker *checker, CanFrame *frame);
