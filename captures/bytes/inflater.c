#include "captures/bytes/inflater.h"

#include "base/error.h"

enum {
    EITHER_HEADER = 32 /* zlib's way to ask for that */
};

void inflater_begin(Inflater *inflater)
{
    if (inflater->is_made)
        inflateReset(&inflater->zlib);
    else
        inflater->is_made = inflateInit2(&inflater->zlib, MAX_WBITS + EITHER_HEADER) == Z_OK;
    inflater->is_inside = true;
}

void inflater_clear(Inflater *inflater)
{
    if (inflater->is_made)
        inflateEnd(&inflater->zlib);
}

size_t inflater_read(Inflater *inflater, ByteStream *stream, uint64_t *packed_left, uint8_t *bytes,
                     size_t capacity)
{
    z_stream *zlib = &inflater->zlib;
    ByteStream *packed = stream->inner;
    zlib->next_out = bytes;
    zlib->avail_out = (uInt)capacity;
    while (inflater->is_inside && zlib->avail_out == capacity) {
        uInt offered = (uInt)MIN(byte_stream_unread(packed), *packed_left);
        zlib->next_in = offered > 0 ? packed->buffer + packed->start : NULL;
        zlib->avail_in = offered;
        int status = inflate(zlib, Z_NO_FLUSH);
        packed->start += offered - zlib->avail_in;
        *packed_left -= offered - zlib->avail_in;
        inflater->is_inside = status != Z_STREAM_END;
        if (zlib->avail_out < capacity || status == Z_OK || status == Z_STREAM_END)
            continue;
        if (status != Z_BUF_ERROR || *packed_left == 0)
            fail(&stream->error, "the compressed data is damaged");
        else if (byte_stream_fill(packed, 1))
            continue;
        stream->cut_short = !stream->error;
        break;
    }
    return capacity - zlib->avail_out;
}
