#include "captures/byte_stream.h"

#include "base/error.h"

#include <errno.h>
#include <stdint.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

enum {
    INPUT_BYTES = 1 << 15,
    GZIP_WINDOW_BITS = MAX_WBITS + 16, /* zlib's way to ask for a gzip header */
};

static const uint8_t GZIP_MAGIC[] = {0x1F, 0x8B};

typedef enum {
    PACKING_UNKNOWN,
    PACKING_NONE,
    PACKING_GZIP,
} Packing;

struct ByteStream {
    int descriptor;
    Packing packing;
    bool at_end, inside_archive;
    z_stream zlib; /* its next_in and avail_in mark the unread `input`, gzipped or not */
    uint8_t input[];
};

ByteStream *byte_stream_new(int descriptor, const char *head, size_t head_size)
{
    ByteStream *stream = g_malloc0(sizeof *stream + MAX(head_size, INPUT_BYTES));
    stream->descriptor = descriptor;
    if (head_size > 0)
        memcpy(stream->input, head, head_size);
    stream->zlib.next_in = stream->input;
    stream->zlib.avail_in = (uInt)head_size;
    return stream;
}

void byte_stream_free(ByteStream *stream)
{
    if (stream->packing == PACKING_GZIP)
        inflateEnd(&stream->zlib);
    close(stream->descriptor);
    g_free(stream);
}

static gssize read_descriptor(ByteStream *stream, void *bytes, size_t capacity, GError **error)
{
    gssize count = stream->at_end ? 0 : read(stream->descriptor, bytes, capacity);
    if (count < 0 && errno != EINTR) {
        fail(error, "%s", g_strerror(errno));
        return -1;
    }
    stream->at_end = count <= 0;
    return MAX(count, 0);
}

/* Reads until `wanted` bytes of input are unread, or there are no more. */
static bool await_input(ByteStream *stream, size_t wanted, GError **error)
{
    z_stream *zlib = &stream->zlib;
    while (zlib->avail_in < wanted && !stream->at_end) {
        zlib->next_in = memmove(stream->input, zlib->next_in, zlib->avail_in);
        gssize count = read_descriptor(stream, stream->input + zlib->avail_in,
                                       INPUT_BYTES - zlib->avail_in, error);
        if (count < 0)
            return false;
        zlib->avail_in += (uInt)count;
    }
    return true;
}

static bool archive_follows(const z_stream *zlib)
{
    return zlib->avail_in >= sizeof GZIP_MAGIC &&
           memcmp(zlib->next_in, GZIP_MAGIC, sizeof GZIP_MAGIC) == 0;
}

static bool find_packing(ByteStream *stream, GError **error)
{
    if (!await_input(stream, sizeof GZIP_MAGIC, error))
        return false;
    stream->packing = archive_follows(&stream->zlib) ? PACKING_GZIP : PACKING_NONE;
    return stream->packing == PACKING_NONE ||
           inflateInit2(&stream->zlib, GZIP_WINDOW_BITS) == Z_OK ||
           fail(error, "there is no memory to unpack it");
}

static gssize read_plain(ByteStream *stream, char *bytes, size_t capacity, GError **error)
{
    z_stream *zlib = &stream->zlib;
    if (zlib->avail_in == 0)
        return read_descriptor(stream, bytes, capacity, error);
    size_t count = MIN(capacity, zlib->avail_in);
    memcpy(bytes, zlib->next_in, count);
    zlib->next_in += count;
    zlib->avail_in -= (uInt)count;
    return (gssize)count;
}

/* Like gzip, reads archives that were joined, and ignores anything else after one. */
static gssize read_gzip(ByteStream *stream, char *bytes, size_t capacity, GError **error)
{
    z_stream *zlib = &stream->zlib;
    zlib->next_out = (Bytef *)bytes;
    zlib->avail_out = (uInt)capacity;
    for (;;) {
        if (!stream->inside_archive) {
            if (!await_input(stream, sizeof GZIP_MAGIC, error))
                return -1;
            if (!archive_follows(zlib))
                return 0;
            inflateReset(zlib);
        }
        int status = inflate(zlib, Z_NO_FLUSH);
        stream->inside_archive = status != Z_STREAM_END;
        if (zlib->avail_out < capacity)
            return (gssize)(capacity - zlib->avail_out);
        if (status == Z_BUF_ERROR && stream->at_end)
            return 0;
        if (status != Z_OK && status != Z_STREAM_END && status != Z_BUF_ERROR) {
            fail(error, "the gzip data is damaged");
            return -1;
        }
        if (!await_input(stream, 1, error))
            return -1;
    }
}

gssize byte_stream_read(ByteStream *stream, char *bytes, size_t capacity, GError **error)
{
    if (stream->packing == PACKING_UNKNOWN && !find_packing(stream, error))
        return -1;
    return stream->packing == PACKING_GZIP ? read_gzip(stream, bytes, capacity, error)
                                           : read_plain(stream, bytes, capacity, error);
}

bool byte_stream_cut_short(const ByteStream *stream)
{
    return stream->at_end && stream->inside_archive;
}
