/* The blocks of an ASAM MDF 4 file, and the data that lists of them hold. */
#pragma once

#include "captures/bytes/stream.h"

typedef struct {
    int descriptor;
    uint64_t size;
    bool has_open_end;    /* it was not finalised, and its last data runs to the end of the file */
    uint64_t blocks_left; /* to read; links may go round in a circle */
    uint64_t bytes_left;  /* of data; links may lead to one block many times */
} MdfFile;

enum {
    MDF_LINKS = 8,
    MDF_FIELD_BYTES = 128,
};

/* The start of a block. What the block lacks is zero. */
typedef struct {
    char kind[3]; /* "CN" */
    uint64_t links[MDF_LINKS];
    uint8_t fields[MDF_FIELD_BYTES];
    uint64_t link_count;
    uint64_t fields_at, end_at; /* in the file */
} MdfBlock;

/* `kind` may be NULL for any. */
bool mdf_block_read(MdfFile *file, uint64_t at, const char *kind, MdfBlock *block, GError **error);

/* The bytes of the data block, or list of them, at that place; unpacked. The file outlives it. */
ByteStream *mdf_data_open(MdfFile *file, uint64_t at);
