/* zlib, from one ByteStream into the buffer of another. */
#pragma once

#include "captures/bytes/stream.h"

#include <zlib.h>

/* Zeroed, it is ready. */
typedef struct {
    z_stream zlib;
    bool is_made;
    bool is_inside; /* a gzip or zlib stream has begun, and not ended */
} Inflater;

/* Unpacks from `stream->inner`, and uses up `*packed_left` of it at most. Returns 0 once the packed
 * stream has ended, and if it is damaged or cut short, which it sets in `stream`. */
size_t inflater_read(Inflater *inflater, ByteStream *stream, uint64_t *packed_left, uint8_t *bytes,
                     size_t capacity);

/* Comes before each packed stream. */
void inflater_begin(Inflater *inflater);
void inflater_clear(Inflater *inflater);
