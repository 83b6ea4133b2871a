#include "captures/writer.h"

#include "base/text_file.h"
#include "captures/logs/candump.h"
#include "captures/packet_bytes.h"

#include <errno.h>
#include <fcntl.h>
#include <glib/gstdio.h>
#include <inttypes.h>
#include <unistd.h>

enum {
    FLUSH_BYTES = 1 << 16,
    NEW_FILE_MODE = 0666, /* less the umask */
};

typedef struct {
    char *name;         /* NULL until the bus is met */
    uint32_t interface; /* how many buses were met before it */
} OutputBus;

typedef struct {
    const char *ending;
    int64_t earliest_us, latest_us;
    bool merges_buses;
    void (*append_header)(GString *bytes);                /* optional */
    void (*append_bus)(GString *bytes, const char *name); /* optional */
    void (*append_frame)(GString *bytes, const CanFrame *frame, const OutputBus *bus,
                         const char *comment);
} OutputFormat;

struct CaptureWriter {
    const OutputFormat *format;
    char *path;
    char *draft_path; /* NULL unless there is a draft to remove */
    int descriptor;
    GString *pending, *comment;
    int64_t shift_us;
    uint32_t bus_count;
    OutputBus buses[MAX_BUSES];
};

static void append_to_pcapng(GString *bytes, const CanFrame *frame, const OutputBus *bus,
                             const char *comment)
{
    pcapng_append_frame(bytes, frame, bus->interface, comment);
}

static void append_to_pcap(GString *bytes, const CanFrame *frame,
                           const OutputBus *bus G_GNUC_UNUSED, const char *comment G_GNUC_UNUSED)
{
    pcap_append_frame(bytes, frame);
}

static void append_to_log(GString *bytes, const CanFrame *frame, const OutputBus *bus,
                          const char *comment G_GNUC_UNUSED)
{
    candump_append(bytes, frame, bus->name);
}

static const OutputFormat formats[] = {
    {
        .ending = ".pcapng",
        .latest_us = TIME_LIMIT_US,
        .append_header = pcapng_append_header,
        .append_bus = pcapng_append_interface,
        .append_frame = append_to_pcapng,
    },
    {
        .ending = ".pcap",
        .latest_us = PCAP_LATEST_US,
        .merges_buses = true,
        .append_header = pcap_append_header,
        .append_frame = append_to_pcap,
    },
    {
        .ending = ".log",
        .earliest_us = -TIME_LIMIT_US,
        .latest_us = TIME_LIMIT_US,
        .append_frame = append_to_log,
    },
};

static const OutputFormat *format_of(const char *path)
{
    g_autofree char *lower_case = g_ascii_strdown(path, -1);
    for (size_t i = 0; i < G_N_ELEMENTS(formats); i++)
        if (g_str_has_suffix(lower_case, formats[i].ending))
            return &formats[i];
    return NULL;
}

static bool fail_from_errno(const char *path, GError **error)
{
    return fail_for_path(error, path, "%s", g_strerror(errno));
}

CaptureWriter *capture_writer_open(const char *path, GError **error)
{
    const OutputFormat *format = format_of(path);
    if (!format) {
        fail_for_path(error, path, "the name must end in .pcapng, .pcap or .log");
        return NULL;
    }
    /* Beside the file, since a rename is atomic only within one file system. */
    g_autofree char *draft_path = g_strconcat(path, ".XXXXXX", NULL);
    int descriptor = g_mkstemp_full(draft_path, O_WRONLY | O_CLOEXEC, NEW_FILE_MODE);
    if (descriptor < 0) {
        fail_from_errno(path, error);
        return NULL;
    }
    CaptureWriter *writer = g_new0(CaptureWriter, 1);
    writer->format = format;
    writer->path = g_strdup(path);
    writer->draft_path = g_steal_pointer(&draft_path);
    writer->descriptor = descriptor;
    writer->pending = g_string_sized_new(FLUSH_BYTES);
    writer->comment = g_string_new(NULL);
    if (format->append_header)
        format->append_header(writer->pending);
    return writer;
}

bool capture_writer_start_at(CaptureWriter *writer, int64_t first_us)
{
    /* The day to spare is for frames that are out of order. */
    writer->shift_us = first_us < writer->format->earliest_us ? G_TIME_SPAN_DAY - first_us : 0;
    return writer->shift_us != 0;
}

void capture_writer_comment(CaptureWriter *writer, const char *line)
{
    g_string_append_printf(writer->comment, "%s%s", writer->comment->len ? "\n" : "", line);
}

static bool flush(CaptureWriter *writer, GError **error)
{
    while (writer->pending->len > 0) {
        ssize_t written = write(writer->descriptor, writer->pending->str, writer->pending->len);
        if (written < 0 && errno != EINTR)
            return fail_from_errno(writer->path, error);
        g_string_erase(writer->pending, 0, MAX(written, 0));
    }
    return true;
}

static bool add_bus(CaptureWriter *writer, OutputBus *bus, const char *name, GError **error)
{
    /* Buses run together would look like an attack on both. */
    if (writer->format->merges_buses && writer->bus_count > 0)
        return fail_for_path(error, writer->path,
                             "a %s file cannot keep several buses apart; use .pcapng",
                             writer->format->ending);
    bus->interface = writer->bus_count++;
    bus->name = name && *name ? g_strdup(name) : g_strdup_printf("can%" PRIu32, bus->interface);
    if (writer->format->append_bus)
        writer->format->append_bus(writer->pending, bus->name);
    return true;
}

bool capture_writer_add(CaptureWriter *writer, const CanFrame *frame, const char *bus_name,
                        GError **error)
{
    const OutputFormat *format = writer->format;
    CanFrame moved = *frame;
    moved.time_us += writer->shift_us;
    if (moved.time_us < format->earliest_us || moved.time_us > format->latest_us)
        return fail_for_path(error, writer->path,
                             "the time of frame %" PRIu32 " does not fit in a %s file",
                             frame->number, format->ending);
    OutputBus *bus = &writer->buses[frame->bus];
    if (!bus->name && !add_bus(writer, bus, bus_name, error))
        return false;
    format->append_frame(writer->pending, &moved, bus,
                         writer->comment->len ? writer->comment->str : NULL);
    g_string_truncate(writer->comment, 0);
    return writer->pending->len < FLUSH_BYTES || flush(writer, error);
}

bool capture_writer_finish(CaptureWriter *writer, GError **error)
{
    if (!flush(writer, error))
        return false;
    if (g_fsync(writer->descriptor) != 0 || g_rename(writer->draft_path, writer->path) != 0)
        return fail_from_errno(writer->path, error);
    g_clear_pointer(&writer->draft_path, g_free);
    return true;
}

void capture_writer_free(CaptureWriter *writer)
{
    if (!writer)
        return;
    close(writer->descriptor);
    if (writer->draft_path)
        g_unlink(writer->draft_path);
    for (size_t i = 0; i < G_N_ELEMENTS(writer->buses); i++)
        g_free(writer->buses[i].name);
    g_string_free(writer->pending, TRUE);
    g_string_free(writer->comment, TRUE);
    g_free(writer->draft_path);
    g_free(writer->path);
    g_free(writer);
}
