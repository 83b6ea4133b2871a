#include "captures/bytes/stream.h"

#include "base/error.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

enum {
    BUFFER_BYTES = 1 << 16
};

typedef struct {
    ByteStream stream;
    int descriptor, stop_descriptor;
} FileStream;

static bool is_stopped(const FileStream *file)
{
    struct pollfd waits[] = {{file->stop_descriptor, POLLIN, 0}, {file->descriptor, POLLIN, 0}};
    while (file->stop_descriptor >= 0 && poll(waits, G_N_ELEMENTS(waits), -1) < 0 && errno == EINTR)
        ;
    return waits[0].revents != 0;
}

static size_t read_file(ByteStream *stream, uint8_t *bytes, size_t capacity)
{
    const FileStream *file = (FileStream *)stream;
    gssize count = is_stopped(file) ? 0 : read(file->descriptor, bytes, capacity);
    if (count < 0)
        fail(&stream->error, "%s", g_strerror(errno));
    return (size_t)MAX(count, 0);
}

static void close_file(ByteStream *stream)
{
    close(((FileStream *)stream)->descriptor);
}

ByteStream *byte_stream_new(int descriptor, int stop_descriptor)
{
    FileStream *file = g_new(FileStream, 1);
    *file = (FileStream){{.read = read_file, .clear = close_file}, descriptor, stop_descriptor};
    return &file->stream;
}

void byte_stream_free(ByteStream *stream)
{
    for (ByteStream *inner; stream; stream = inner) {
        inner = stream->inner;
        if (stream->clear)
            stream->clear(stream);
        g_clear_error(&stream->error);
        g_free(stream->buffer);
        g_free(stream);
    }
}

static size_t read_more(ByteStream *stream, uint8_t *bytes, size_t capacity)
{
    size_t count = stream->at_end || stream->error ? 0 : stream->read(stream, bytes, capacity);
    stream->total += count;
    stream->at_end = count == 0;
    ByteStream *inner = stream->inner;
    if (stream->at_end && inner) {
        stream->cut_short |= inner->cut_short;
        /* It is the cause of whatever this one made of the missing bytes. */
        if (inner->error) {
            g_clear_error(&stream->error);
            stream->error = g_error_copy(inner->error);
        }
    }
    return count;
}

bool byte_stream_fill(ByteStream *stream, size_t size)
{
    if (MAX(size, 1) > stream->capacity) {
        stream->capacity = MAX(size, BUFFER_BYTES);
        stream->buffer = g_realloc(stream->buffer, stream->capacity);
    }
    if (byte_stream_unread(stream) >= size)
        return true;
    stream->end -= stream->start;
    memmove(stream->buffer, stream->buffer + stream->start, stream->end);
    stream->start = 0;
    while (stream->end < size && !stream->at_end)
        stream->end +=
            read_more(stream, stream->buffer + stream->end, stream->capacity - stream->end);
    return stream->end >= size;
}

bool byte_stream_skip(ByteStream *stream, uint64_t size)
{
    while (size > byte_stream_unread(stream)) {
        size -= byte_stream_unread(stream);
        stream->start = stream->end;
        if (!byte_stream_fill(stream, 1))
            return false;
    }
    stream->start += size;
    return true;
}

size_t byte_stream_read(ByteStream *stream, void *bytes, size_t capacity)
{
    size_t count = MIN(capacity, byte_stream_unread(stream));
    if (count == 0)
        return read_more(stream, bytes, capacity);
    memcpy(bytes, byte_stream_take(stream, count), count);
    return count;
}

bool byte_stream_starts_with(ByteStream *stream, const char *magic, size_t size)
{
    /* Byte by byte, so that a pipe's short first line is not held up. */
    for (size_t i = 0; i < size; i++) {
        const uint8_t *bytes = byte_stream_peek(stream, i + 1);
        if (!bytes || bytes[i] != (uint8_t)magic[i])
            return false;
    }
    return true;
}
