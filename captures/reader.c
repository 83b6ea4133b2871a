#include "captures/reader.h"

#include "base/error.h"
#include "base/text_file.h"
#include "captures/live_source.h"
#include "captures/packet_source.h"
#include "captures/relay.h"
#include "captures/text_source.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

struct CaptureReader {
    CaptureStatus status;
    Source *source;
    Relay *relay;         /* of a pipe */
    uint32_t last_number; /* 0 before the first frame */
    bool ended;
};

/* Takes over the descriptor. NULL without an error if it holds no text log. */
static Source *open_text(CaptureReader *reader, int descriptor, GError **error)
{
    LineReader *lines = lines_open(descriptor, (Span){0}, error);
    return lines ? text_source_open(&reader->status, lines, error) : NULL;
}

/* Text is tried first, since libwiretap drops the interface names of a candump log. */
static Source *open_file(CaptureReader *reader, int descriptor, const char *path, GError **error)
{
    Source *source = open_text(reader, descriptor, error);
    return source || *error ? source : packet_source_open(&reader->status, path, error);
}

static Source *open_stream(CaptureReader *reader, int descriptor, GError **error)
{
    int relayed = -1;
    reader->relay = relay_open(descriptor, &relayed, error);
    if (!reader->relay)
        return NULL;
    if (relay_carries_packets(reader->relay)) {
        g_autofree char *path = g_strdup_printf("/dev/fd/%d", relayed);
        Source *source = packet_source_open(&reader->status, path, error);
        close(relayed);
        return source;
    }
    Source *source = open_text(reader, relayed, error);
    if (!source && !*error)
        fail(error, "is no text log, pcap or pcapng; other formats, and gzipped packets, "
                    "can be read only from a file");
    return source;
}

/* Here and above, `error` is not NULL. */
static Source *open_path(CaptureReader *reader, const char *path, GError **error)
{
    bool is_standard_input = g_str_equal(path, "-");
    int descriptor = is_standard_input ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                       : open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) {
        fail(error, "%s", g_strerror(errno));
        return NULL;
    }
    struct stat status;
    if (fstat(descriptor, &status) == 0 && (S_ISREG(status.st_mode) || S_ISDIR(status.st_mode)))
        return open_file(reader, descriptor, is_standard_input ? "/dev/stdin" : path, error);
    return open_stream(reader, descriptor, error);
}

static Source *open_interface(CaptureReader *reader, const char *interface, GError **error)
{
    return live_source_open(&reader->status, interface, error);
}

static CaptureReader *open_with(Source *(*open_source)(CaptureReader *, const char *, GError **),
                                const char *name, CaptureWarning warn, void *user, GError **error)
{
    g_autoptr(CaptureReader) reader = g_new0(CaptureReader, 1);
    reader->status.name = text_printable(name);
    reader->status.warn = warn;
    reader->status.user = user;
    reader->status.bus_names = g_ptr_array_new_with_free_func(g_free);
    GError *failure = NULL;
    reader->source = open_source(reader, name, &failure);
    if (reader->source)
        return g_steal_pointer(&reader);
    g_propagate_prefixed_error(error, failure, "%s: ", reader->status.name);
    return NULL;
}

CaptureReader *capture_open(const char *path, CaptureWarning warn, void *user, GError **error)
{
    return open_with(open_path, path, warn, user, error);
}

CaptureReader *capture_open_live(const char *interface, CaptureWarning warn, void *user,
                                 GError **error)
{
    return open_with(open_interface, interface, warn, user, error);
}

void capture_close(CaptureReader *reader)
{
    if (!reader)
        return;
    if (reader->source)
        reader->source->free(reader->source);
    if (reader->relay)
        relay_free(reader->relay);
    g_ptr_array_unref(reader->status.bus_names);
    g_free(reader->status.name);
    g_free(reader);
}

bool capture_is_stream(const CaptureReader *reader)
{
    return reader->relay || reader->source->stop;
}

void capture_stop(CaptureReader *reader)
{
    if (atomic_exchange(&reader->status.stopped, true))
        return;
    if (reader->relay)
        relay_stop(reader->relay);
    if (reader->source->stop)
        reader->source->stop(reader->source);
}

static void report_end(const CaptureReader *reader, GError **error)
{
    if (reader->last_number == 0) {
        fail(error, "%s: %s", reader->status.name,
             reader->status.cut_short ? "is cut short before its first CAN frame"
                                      : "holds no CAN frames");
        return;
    }
    status_warn_of_losses(&reader->status, reader->last_number);
}

bool capture_next(CaptureReader *reader, CanFrame *frame, GError **error)
{
    if (reader->ended)
        return false;
    g_autoptr(GError) failure = NULL;
    bool has_frame = reader->source->next(reader->source, frame, &failure);
    if (reader->status.stopped) {
        /* Stopping may have cut a record in two, which is neither a frame nor a fault. */
        g_clear_error(&failure);
        reader->status.cut_short = false;
    } else if (has_frame) {
        reader->last_number = frame->number;
        return true;
    }
    reader->ended = true;
    if (!failure && reader->relay && relay_failure(reader->relay))
        fail(&failure, "%s", g_strerror(relay_failure(reader->relay)));
    if (failure)
        g_propagate_prefixed_error(error, g_steal_pointer(&failure), "%s: ", reader->status.name);
    else
        report_end(reader, error);
    return false;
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
