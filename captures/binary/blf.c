/* A BLF file is a row of containers, mostly compressed. Their contents, joined, are a row of
 * objects.
 */
#include "captures/binary/blf.h"

#include "base/bytes.h"
#include "base/error.h"
#include "can/link/socketcan.h"
#include "captures/bytes/inflater.h"
#include "captures/logs/times.h"

enum {
    FILE_FIELDS_BYTES = 72,
    START_DATE_OFFSET = 40,
    BASE_HEADER_BYTES = 16,
    OBJECT_HEADER_BYTES = 32,
    MOST_PADDING = 7,
    STORED = 0,
    IN_TEN_MICROSECONDS = 1,
    /* Enough for any object that is read. */
    READ_BYTES = 1024,
};

enum {
    OBJECT_FRAME = 1,
    OBJECT_ERROR = 2,
    OBJECT_CONTAINER = 10,
    OBJECT_TEXT = 65,
    OBJECT_ERROR_EXTENDED = 73,
    OBJECT_FRAME_2 = 86,
    OBJECT_FD_FRAME = 100,
    OBJECT_FD_FRAME_64 = 101,
    OBJECT_FD_ERROR = 104,
};

/* Wireshark 4.0 also gives numbers to these: LIN, FlexRay, Ethernet and WLAN. */
static const uint8_t OTHER_FRAMES[] = {11, 29, 41, 50, 66, 71, 93, 120};

enum {
    FLAG_REMOTE = 0x80,
    FLAG_64_REMOTE = 0x10,
    FLAGS_64_FD_SHIFT = 12,
    FD_IS_FD = 1, /* the two flags above this one are as SocketCAN's */
    DIRECTION_REQUESTED = 2,
    TEXT_OF_CHANNEL = 1,
    CHANNEL_IS_CAN = 1,
};

bool blf_is_in(ByteStream *stream)
{
    /* "LOGGER" may start a text log, but not with a small number after it. */
    return byte_stream_starts_with(stream, "LOGG", 4) && byte_stream_peek(stream, 8) &&
           byte_stream_peek(stream, 8)[7] == 0;
}

/* The base header of the next object, which stays unread; NULL at the end, and on an error. */
static const uint8_t *find_object(ByteStream *stream, GError **error)
{
    for (int padding = 0; padding <= MOST_PADDING; padding++) {
        if (byte_stream_starts_with(stream, "LOBJ", 4)) {
            const uint8_t *header = byte_stream_peek(stream, BASE_HEADER_BYTES);
            if (!header || little_endian_32(header + 8) >= BASE_HEADER_BYTES)
                return header;
            break;
        }
        if (!byte_stream_take(stream, 1))
            return NULL;
    }
    fail(error, "the file is damaged: an object is not where the last one ends");
    return NULL;
}

typedef struct {
    ByteStream stream;
    Inflater inflater;
    uint64_t left; /* of the present container, as it is in the file */
    bool is_stored;
} Contents;

static bool enter_container(Contents *contents)
{
    ByteStream *stream = &contents->stream;
    const uint8_t *header = byte_stream_skip(stream->inner, contents->left)
                                ? find_object(stream->inner, &stream->error)
                                : NULL;
    stream->cut_short |= !header && byte_stream_unread(stream->inner) > 0;
    if (!header)
        return false;
    contents->left = little_endian_32(header + 8);
    contents->is_stored = true;
    if (little_endian_32(header + 12) != OBJECT_CONTAINER || contents->left < OBJECT_HEADER_BYTES)
        return true;
    header = byte_stream_take(stream->inner, OBJECT_HEADER_BYTES);
    stream->cut_short = !header;
    contents->left -= OBJECT_HEADER_BYTES;
    contents->is_stored = header && little_endian_16(header + BASE_HEADER_BYTES) == STORED;
    if (!contents->is_stored)
        inflater_begin(&contents->inflater);
    return header != NULL;
}

static size_t read_contents(ByteStream *stream, uint8_t *bytes, size_t capacity)
{
    Contents *contents = (Contents *)stream;
    size_t count = 0;
    do {
        if (!contents->is_stored) {
            count = inflater_read(&contents->inflater, stream, &contents->left, bytes, capacity);
        } else if (contents->left > 0) {
            count = byte_stream_read(stream->inner, bytes, MIN(capacity, contents->left));
            contents->left -= count;
            stream->cut_short = count == 0;
        }
    } while (count == 0 && !stream->error && !stream->cut_short && enter_container(contents));
    return count;
}

static void clear_contents(ByteStream *stream)
{
    inflater_clear(&((Contents *)stream)->inflater);
}

typedef struct {
    Source source;
    CaptureStatus *status;
    ByteStream *objects;
    int64_t start_us;
    uint32_t number;
    char *names[MAX_BUSES]; /* by channel, where the file gives one */
    int buses[MAX_BUSES];   /* by channel: its number plus 1, or 0 */
} Blf;

/* Its text is "database;channel's name". */
static void read_text(Blf *blf, const uint8_t *body, size_t size)
{
    const size_t fields_bytes = 16;
    if (size <= fields_bytes || little_endian_32(body) != TEXT_OF_CHANNEL ||
        body[6] != CHANNEL_IS_CAN)
        return;
    g_autofree char *text = g_strndup((const char *)body + fields_bytes,
                                      MIN(size - fields_bytes, little_endian_32(body + 8)));
    g_auto(GStrv) parts = g_strsplit(text, ";", 3);
    if (parts[0] && parts[1] && *parts[1] && !blf->names[body[5]])
        blf->names[body[5]] = g_strdup(parts[1]);
}

/* The length code decides: some writers count all 64 bytes of the object as valid. */
static void fill_frame(CanFrame *frame, uint32_t word, unsigned code, unsigned fd_flags,
                       const uint8_t *data, size_t room)
{
    frame->flags = fd_flags & FD_IS_FD ? socketcan_flags_from_fd((uint8_t)(fd_flags >> 1)) : 0;
    socketcan_set_word(frame,
                       word | ((word & ID_EXTENDED_MASK) > ID_STANDARD_MASK ? ID_EXTENDED : 0));
    frame->length = length_of_code(code, frame->flags & FRAME_FD);
    frame_set_data(frame, data, frame->flags & FRAME_REMOTE ? 0 : MIN(frame->length, room));
}

static uint32_t word_of(const uint8_t *body, bool is_remote)
{
    return (little_endian_32(body + 4) & (ID_EXTENDED | ID_EXTENDED_MASK)) |
           (is_remote ? SOCKETCAN_REMOTE : 0);
}

/* The channel is the first byte of each. */
static bool read_frame(Blf *blf, uint32_t type, const uint8_t *body, size_t size, CanFrame *frame)
{
    if ((type == OBJECT_ERROR || type == OBJECT_ERROR_EXTENDED || type == OBJECT_FD_ERROR) &&
        size > 0) {
        make_error_frame(frame);
        return true;
    }
    if ((type == OBJECT_FRAME || type == OBJECT_FRAME_2) && size >= 8) {
        blf->number++;
        fill_frame(frame, word_of(body, body[2] & FLAG_REMOTE), body[3], 0, body + 8, size - 8);
        return (body[2] & 3) != DIRECTION_REQUESTED;
    }
    if (type == OBJECT_FD_FRAME && size >= 20) {
        blf->number++;
        fill_frame(frame, word_of(body, body[2] & FLAG_REMOTE), body[3], body[13], body + 20,
                   size - 20);
        return true;
    }
    if (type == OBJECT_FD_FRAME_64 && size >= 40) {
        uint32_t flags = little_endian_32(body + 12);
        blf->number++;
        fill_frame(frame, word_of(body, flags & FLAG_64_REMOTE), body[1],
                   flags >> FLAGS_64_FD_SHIFT, body + 40, MIN(size - 40, body[2]));
        return body[34] != DIRECTION_REQUESTED;
    }
    if (type == OBJECT_TEXT)
        read_text(blf, body, size);
    blf->number += type <= UINT8_MAX && memchr(OTHER_FRAMES, (int)type, sizeof OTHER_FRAMES);
    return false;
}

static bool find_bus(Blf *blf, uint8_t channel, uint8_t *bus, GError **error)
{
    if (blf->buses[channel] > 0) {
        *bus = (uint8_t)(blf->buses[channel] - 1);
        return true;
    }
    g_autofree char *name =
        blf->names[channel] ? g_strdup(blf->names[channel]) : g_strdup_printf("CAN-%d", channel);
    if (!status_add_bus(blf->status, name, bus, error))
        return false;
    blf->buses[channel] = *bus + 1;
    return true;
}

static size_t blf_next(Source *source, CanFrame *frame, size_t room G_GNUC_UNUSED, GError **error)
{
    Blf *blf = (Blf *)source;
    GError *failure = NULL;
    for (const uint8_t *object; (object = find_object(blf->objects, &failure));) {
        size_t size = little_endian_32(object + 8);
        size_t read_bytes = MIN(size, READ_BYTES);
        if (!(object = byte_stream_peek(blf->objects, read_bytes)))
            break;
        size_t header_bytes = little_endian_16(object + 4);
        bool is_frame = header_bytes >= OBJECT_HEADER_BYTES && header_bytes < read_bytes &&
                        read_frame(blf, little_endian_32(object + 12), object + header_bytes,
                                   read_bytes - header_bytes, frame);
        uint8_t channel = is_frame ? object[header_bytes] : 0;
        if (is_frame) {
            uint64_t ticks = little_endian_64(object + 24);
            bool is_coarse = little_endian_32(object + BASE_HEADER_BYTES) == IN_TEN_MICROSECONDS;
            frame->time_us =
                blf->start_us +
                (int64_t)(is_coarse ? MIN(ticks, UINT64_MAX / 10000) * 10 : ticks / 1000);
            frame->number = MAX(blf->number, 1);
        }
        blf->status->cut_short |= !byte_stream_skip(blf->objects, size);
        if (is_frame)
            return find_bus(blf, channel, &frame->bus, error);
    }
    if (!failure)
        return status_end(blf->status, blf->objects, error);
    g_propagate_prefixed_error(error, failure, "frame %u: ", blf->number + 1);
    return false;
}

static void blf_free(Source *source)
{
    Blf *blf = (Blf *)source;
    for (int channel = 0; channel < MAX_BUSES; channel++)
        g_free(blf->names[channel]);
    byte_stream_free(blf->objects);
    g_free(blf);
}

/* Windows's SYSTEMTIME; 0 if it is not set, or not near the present. */
static int64_t read_date(const uint8_t *date)
{
    int64_t time_us = 0;
    if (little_endian_16(date) > 2500 ||
        !date_to_time(little_endian_16(date), little_endian_16(date + 2),
                      little_endian_16(date + 6), &time_us))
        return 0;
    return time_us + little_endian_16(date + 8) * G_TIME_SPAN_HOUR +
           little_endian_16(date + 10) * G_TIME_SPAN_MINUTE +
           little_endian_16(date + 12) * SECOND_US + little_endian_16(date + 14) * MILLISECOND_US;
}

Source *blf_source_open(CaptureStatus *status, ByteStream *stream, GError **error)
{
    const uint8_t *header = byte_stream_peek(stream, FILE_FIELDS_BYTES);
    int64_t start_us = header ? read_date(header + START_DATE_OFFSET) : 0;
    if (!header || !byte_stream_skip(stream, little_endian_32(header + 4))) {
        fail(error, "is cut short in its header");
        byte_stream_free(stream);
        return NULL;
    }
    Contents *contents = g_new(Contents, 1);
    *contents = (Contents){{read_contents, clear_contents, .inner = stream}, .is_stored = true};
    Blf *blf = g_new(Blf, 1);
    *blf = (Blf){{blf_next, .free = blf_free}, status, &contents->stream, .start_us = start_us};
    return &blf->source;
}
