#include "captures/reader.h"

#include "base/error.h"
#include "base/text_file.h"
#include "captures/binary/blf.h"
#include "captures/binary/mdf.h"
#include "captures/binary/pcap.h"
#include "captures/binary/pcapng.h"
#include "captures/bytes/unpacking.h"
#include "captures/live_source.h"
#include "captures/logs/text_source.h"

#include <errno.h>
#include <fcntl.h>
#include <glib-unix.h>
#include <inttypes.h>
#include <sys/stat.h>

enum {
    RUN_FRAMES = 64
};

struct CaptureReader {
    CaptureStatus status;
    Source *source;
    int stop_pipe[2]; /* of a stream; writing to it ends a wait for input */
    uint64_t frame_count;
    uint32_t last_number;
    bool ended;
    GError *failure;     /* that follows the run */
    size_t given, count; /* of the run */
    CanFrame run[RUN_FRAMES];
};

/* Takes over the stream. `descriptor` is its file, or -1 if that cannot be read at random. */
static Source *open_format(CaptureStatus *status, ByteStream *stream, int descriptor,
                           GError **error)
{
    if (!byte_stream_peek(stream, 1)) {
        fail(error, "%s",
             stream->error       ? stream->error->message
             : stream->cut_short ? "the compressed data is cut short"
                                 : "the file is empty");
        byte_stream_free(stream);
        return NULL;
    }
    if (pcap_is_in(stream))
        return pcap_source_open(status, stream, error);
    if (pcapng_is_in(stream))
        return pcapng_source_open(status, stream);
    if (blf_is_in(stream))
        return blf_source_open(status, stream, error);
    if (mdf_is_in(stream))
        return mdf_source_open(status, stream, stream->inner ? -1 : descriptor, error);
    return text_source_open(status, stream, error);
}

/* If a part of the path is a file, it opens that, and `member` is the rest. */
static int open_file(const char *path, const char **member)
{
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    g_autofree char *head = g_strdup(path);
    for (char *slash; descriptor < 0 && errno == ENOTDIR && (slash = strrchr(head, '/'));) {
        *slash = '\0';
        *member = path + (slash - head) + 1;
        descriptor = open(head, O_RDONLY | O_CLOEXEC);
    }
    return descriptor;
}

static Source *open_path(CaptureReader *reader, const char *path, GError **error)
{
    const char *member = NULL;
    int descriptor =
        g_str_equal(path, "-") ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0) : open_file(path, &member);
    struct stat status;
    if (descriptor < 0 || fstat(descriptor, &status) != 0) {
        fail(error, "%s", g_strerror(errno));
        return NULL;
    }
    if (S_ISDIR(status.st_mode)) {
        close(descriptor);
        fail(error, "is a folder, and gives no capture to read");
        return NULL;
    }
    reader->status.is_stream = !S_ISREG(status.st_mode);
    if (reader->status.is_stream && !g_unix_open_pipe(reader->stop_pipe, FD_CLOEXEC, error)) {
        close(descriptor);
        return NULL;
    }
    int seekable = reader->status.is_stream ? -1 : descriptor;
    ByteStream *stream =
        unpack(byte_stream_new(descriptor, reader->stop_pipe[0]), seekable, member);
    return open_format(&reader->status, stream, seekable, error);
}

static Source *open_interface(CaptureReader *reader, const char *interface, GError **error)
{
    reader->status.is_stream = true;
    return live_source_open(&reader->status, interface, error);
}

static CaptureReader *open_with(Source *(*open_source)(CaptureReader *, const char *, GError **),
                                const char *name, const CaptureOptions *options, GError **error)
{
    g_autoptr(CaptureReader) reader = g_new0(CaptureReader, 1);
    reader->status.name = text_printable(name);
    reader->status.options = options ? *options : (CaptureOptions){0};
    reader->stop_pipe[0] = reader->stop_pipe[1] = -1;
    reader->status.bus_names = g_ptr_array_new_with_free_func(g_free);
    GError *failure = NULL;
    reader->source = open_source(reader, name, &failure);
    if (reader->source)
        return g_steal_pointer(&reader);
    g_propagate_prefixed_error(error, failure, "%s: ", reader->status.name);
    return NULL;
}

CaptureReader *capture_open(const char *path, const CaptureOptions *options, GError **error)
{
    return open_with(open_path, path, options, error);
}

CaptureReader *capture_open_live(const char *interface, const CaptureOptions *options,
                                 GError **error)
{
    return open_with(open_interface, interface, options, error);
}

void capture_close(CaptureReader *reader)
{
    if (!reader)
        return;
    if (reader->source)
        reader->source->free(reader->source);
    for (int end = 0; end < 2; end++)
        if (reader->stop_pipe[end] >= 0)
            close(reader->stop_pipe[end]);
    g_ptr_array_unref(reader->status.bus_names);
    g_clear_error(&reader->failure);
    g_free(reader->status.name);
    g_free(reader);
}

bool capture_is_stream(const CaptureReader *reader)
{
    return reader->status.is_stream;
}

void capture_stop(CaptureReader *reader)
{
    if (atomic_exchange(&reader->status.stopped, true))
        return;
    if (reader->stop_pipe[1] >= 0 && write(reader->stop_pipe[1], "", 1) < 0)
        return;
    if (reader->source->stop)
        reader->source->stop(reader->source);
}

static void report_end(const CaptureReader *reader, GError **error)
{
    if (reader->frame_count == 0) {
        fail(error, "%s: %s", reader->status.name,
             reader->status.cut_frames  ? "the snap length cut all its CAN frames"
             : reader->status.cut_short ? "is cut short before its first CAN frame"
                                        : "holds no CAN frames");
        return;
    }
    status_warn_of_losses(&reader->status, reader->last_number);
}

static size_t read_run(CaptureReader *reader)
{
    size_t count = reader->source->next(
        reader->source, reader->run, reader->status.is_stream ? 1 : RUN_FRAMES, &reader->failure);
    uint64_t max_frames = reader->status.options.max_frames;
    if (reader->status.stopped) {
        /* Stopping may have cut a record in two, which is neither a frame nor a fault. */
        g_clear_error(&reader->failure);
        reader->status.cut_short = false;
        return 0;
    }
    if (max_frames > 0 && reader->frame_count + count > max_frames) {
        count = (size_t)(max_frames - reader->frame_count);
        g_clear_error(&reader->failure);
        fail(&reader->failure,
             "frame %" PRIu32 ": there is no memory to hold more frames; give it fewer",
             reader->run[count].number);
    }
    return count;
}

static bool has_frames(CaptureReader *reader, GError **error)
{
    if (reader->given < reader->count || reader->ended)
        return !reader->ended;
    reader->given = 0;
    reader->count = reader->failure ? 0 : read_run(reader);
    reader->frame_count += reader->count;
    reader->ended = reader->count == 0;
    if (!reader->ended)
        reader->last_number = reader->run[reader->count - 1].number;
    else if (reader->failure)
        g_propagate_prefixed_error(error, g_steal_pointer(&reader->failure),
                                   "%s: ", reader->status.name);
    else
        report_end(reader, error);
    return !reader->ended;
}

bool capture_next(CaptureReader *reader, CanFrame *frame, GError **error)
{
    if (!has_frames(reader, error))
        return false;
    *frame = reader->run[reader->given++];
    return true;
}

size_t capture_next_run(CaptureReader *reader, const CanFrame **frames, GError **error)
{
    size_t count = has_frames(reader, error) ? reader->count - reader->given : 0;
    *frames = reader->run + reader->given;
    reader->given = reader->count;
    return count;
}

int capture_bus_count(const CaptureReader *reader)
{
    return (int)reader->status.bus_names->len;
}

const char *capture_bus_name(const CaptureReader *reader, uint8_t bus)
{
    return g_ptr_array_index(reader->status.bus_names, bus);
}

bool capture_has_labels(const CaptureReader *reader)
{
    return reader->status.labelled;
}
