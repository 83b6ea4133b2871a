/* What the records of an MDF 4 data group hold, by ASAM's standard for bus logging. */
#pragma once

#include "can/frame.h"
#include "captures/binary/mdf_blocks.h"

typedef enum {
    PART_TIME,
    PART_BUS,
    PART_ID,
    PART_EXTENDED,
    PART_CODE,
    PART_LENGTH,
    PART_DATA,
    PART_FD,
    PART_BIT_RATE_SWITCH,
    PART_ERROR_PASSIVE,
    PART_COUNT,
} Part;

/* A channel: where a part is in a record. */
typedef struct {
    bool exists, is_virtual, is_elsewhere, is_float, is_big_endian;
    uint32_t byte, bit, bits;
    double offset, factor;
    uint64_t data_at; /* where it is elsewhere: its data, or the channel group that has it */
} Channel;

typedef enum {
    RECORD_OTHER,
    RECORD_FRAME,
    RECORD_REMOTE,
    RECORD_ERROR,
    RECORD_VARIABLE, /* a length, and the payload of another record */
} RecordKind;

/* A channel group. */
typedef struct {
    uint64_t at, id;
    RecordKind kind;
    size_t size;
    Channel parts[PART_COUNT];
} RecordType;

/* Adds a RecordType for each channel group, from that place on. */
bool mdf_record_types_read(MdfFile *file, uint64_t at, GArray *types, GError **error);

uint64_t mdf_raw_value(const Channel *channel, const uint8_t *record);

/* `index` counts the records of its type. 0 if the channel does not exist. */
double mdf_value(const Channel *channel, const uint8_t *record, uint64_t index);
