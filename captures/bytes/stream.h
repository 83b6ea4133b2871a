/* Bytes that are read in order, through a buffer: from a file, a pipe, or another stream that they
 * are unpacked from. It never waits for more than it was asked for. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct ByteStream ByteStream;

/* The first member of each kind's own structure. */
struct ByteStream {
    /* Returns 0 at the end, and after setting `error`. */
    size_t (*read)(ByteStream *stream, uint8_t *bytes, size_t capacity);
    void (*clear)(ByteStream *stream); /* optional */
    ByteStream *inner;                 /* owned; or NULL */

    /* Once it has ended: why, if that was too soon. Messages leave out the file's name. */
    GError *error;
    bool cut_short;

    uint8_t *buffer;
    size_t start, end, capacity; /* the first two are of the unread bytes */
    uint64_t total;              /* that `read` has given */
    bool at_end;
};

/* Takes over `descriptor`. Unless `stop_descriptor` is -1, the stream ends once that can be read.
 */
ByteStream *byte_stream_new(int descriptor, int stop_descriptor);
void byte_stream_free(ByteStream *stream);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(ByteStream, byte_stream_free)

/* Reads until `size` bytes are unread. False if it ends first. */
bool byte_stream_fill(ByteStream *stream, size_t size);

static inline size_t byte_stream_unread(const ByteStream *stream)
{
    return stream->end - stream->start;
}

/* The next `size` bytes, which stay unread and last until the next call; NULL if there are fewer.
 */
static inline const uint8_t *byte_stream_peek(ByteStream *stream, size_t size)
{
    return G_LIKELY(byte_stream_unread(stream) >= MAX(size, 1)) || byte_stream_fill(stream, size)
               ? stream->buffer + stream->start
               : NULL;
}

static inline const uint8_t *byte_stream_take(ByteStream *stream, size_t size)
{
    const uint8_t *bytes = byte_stream_peek(stream, size);
    stream->start += bytes ? size : 0;
    return bytes;
}

/* False if it ends first. */
bool byte_stream_skip(ByteStream *stream, uint64_t size);

/* Copies what has arrived. 0 at the end. */
size_t byte_stream_read(ByteStream *stream, void *bytes, size_t capacity);

/* Whether the unread bytes start with those. */
bool byte_stream_starts_with(ByteStream *stream, const char *magic, size_t size);
