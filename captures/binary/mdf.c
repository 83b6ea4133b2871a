#include "captures/binary/mdf.h"

#include "base/bytes.h"
#include "base/error.h"
#include "can/link/socketcan.h"
#include "captures/binary/mdf_records.h"

#include <errno.h>
#include <glib/gstdio.h>
#include <math.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    IDENTIFICATION_BYTES = 64,
    VERSION_OFFSET = 28,
    FIRST_VERSION = 400,
    UNFINISHED_OFFSET = 60,
    UNFINISHED_LAST_DATA = 0x04,
    UNFINISHED_OFFSETS = 0x40,
    MAX_GROUPS = 256,
    /* Deflate packs to a thousandth at best. */
    MOST_EXPANSION = 1100,
    LENGTH_BYTES = 4,
};

/* A way through one data group's records. */
typedef struct {
    ByteStream *data;
    size_t id_bytes;
    const GArray *types;
    guint last_type;
} Cursor;

/* The payloads that one record type keeps outside its records. */
typedef struct {
    Cursor cursor; /* with no types, if they have data of their own */
    const RecordType *type;
    uint64_t offset;
    uint64_t record_count;
} Payloads;

typedef struct {
    uint64_t data_at;
    GArray *types;      /* RecordType */
    Payloads *payloads; /* by type */
    Cursor cursor;
    bool has_frame;
    CanFrame frame; /* its next, with the channel as its bus */
} Group;

typedef struct {
    Source source;
    CaptureStatus *status;
    ByteStream *owner; /* of the file's descriptor */
    MdfFile file;
    bool has_offsets;
    int64_t start_us;
    int group_count;
    Group groups[MAX_GROUPS];
    Group *used; /* whose frame was given last */
    uint32_t number;
    int buses[MAX_BUSES]; /* by channel: its number plus 1, or 0 */
} Mdf;

bool mdf_is_in(ByteStream *stream)
{
    return byte_stream_starts_with(stream, "MDF     ", 8) ||
           byte_stream_starts_with(stream, "UnFinMF ", 8);
}

/* The type of the next record, whose ID it takes; NULL at the end. */
static const RecordType *next_type(Cursor *cursor)
{
    const RecordType *types = &g_array_index(cursor->types, RecordType, 0);
    if (!byte_stream_peek(cursor->data, cursor->id_bytes + 1))
        return NULL;
    const uint8_t *bytes = byte_stream_take(cursor->data, cursor->id_bytes);
    uint64_t id = 0;
    for (size_t i = cursor->id_bytes; i-- > 0;)
        id = id << 8 | bytes[i];
    if (cursor->id_bytes == 0 || types[cursor->last_type].id == id)
        return &types[cursor->last_type];
    for (guint i = 0; i < cursor->types->len; i++) {
        if (types[i].id == id) {
            cursor->last_type = types[i].kind == RECORD_VARIABLE ? cursor->last_type : i;
            return &types[i];
        }
    }
    /* A logger that loses power leaves zeros, or whatever the card held before. */
    if (id == 0)
        cursor->data->start = cursor->data->end;
    return NULL;
}

static bool skip_record(ByteStream *data, const RecordType *type)
{
    const uint8_t *length =
        type->kind == RECORD_VARIABLE ? byte_stream_peek(data, LENGTH_BYTES) : NULL;
    bool is_whole =
        type->kind == RECORD_VARIABLE
            ? length && byte_stream_skip(data, LENGTH_BYTES + (uint64_t)little_endian_32(length))
            : byte_stream_skip(data, type->size);
    data->cut_short |= !is_whole;
    return is_whole;
}

static void open_payloads(Mdf *mdf, const Group *group, Payloads *payloads, uint64_t at)
{
    for (guint i = 0; i < group->types->len; i++)
        if (g_array_index(group->types, RecordType, i).at == at)
            payloads->type = &g_array_index(group->types, RecordType, i);
    payloads->cursor = (Cursor){mdf_data_open(&mdf->file, payloads->type ? group->data_at : at),
                                group->cursor.id_bytes, .types = group->types};
}

/* They come in the order of their frames, so each is found by reading on. NULL if it is missing. */
static const uint8_t *find_payload(Payloads *payloads, uint64_t offset, size_t *size)
{
    ByteStream *data = payloads->cursor.data;
    if (!payloads->type && offset > payloads->offset &&
        byte_stream_skip(data, offset - payloads->offset))
        payloads->offset = offset;
    while (payloads->offset <= offset) {
        const RecordType *type = payloads->type ? next_type(&payloads->cursor) : NULL;
        if (type != payloads->type) {
            if (!type || !skip_record(data, type))
                return NULL;
            continue;
        }
        const uint8_t *length = byte_stream_peek(data, LENGTH_BYTES);
        if (!length)
            return NULL;
        *size = little_endian_32(length);
        bool is_wanted = payloads->offset == offset && *size <= UINT16_MAX;
        payloads->offset += LENGTH_BYTES + *size;
        if (is_wanted) {
            const uint8_t *bytes = byte_stream_take(data, LENGTH_BYTES + *size);
            return bytes ? bytes + LENGTH_BYTES : NULL;
        }
        if (!byte_stream_skip(data, LENGTH_BYTES + *size))
            return NULL;
    }
    return NULL;
}

static uint32_t whole_value(const RecordType *type, Part part, const uint8_t *record)
{
    double value = mdf_value(&type->parts[part], record, 0);
    return value >= 0 && value <= UINT32_MAX ? (uint32_t)value : 0;
}

static void read_header_parts(const RecordType *type, const uint8_t *record, CanFrame *frame)
{
    uint32_t word = whole_value(type, PART_ID, record) & (ID_EXTENDED | ID_EXTENDED_MASK);
    bool is_extended = word > ID_STANDARD_MASK || whole_value(type, PART_EXTENDED, record);
    uint32_t length = whole_value(type, PART_LENGTH, record);
    bool is_fd = type->kind == RECORD_FRAME &&
                 (whole_value(type, PART_FD, record) || length > CLASSIC_PAYLOAD_BYTES);
    frame->flags =
        !is_fd ? 0
               : FRAME_FD |
                     (whole_value(type, PART_BIT_RATE_SWITCH, record) ? FRAME_BIT_RATE_SWITCH : 0) |
                     (whole_value(type, PART_ERROR_PASSIVE, record) ? FRAME_ERROR_PASSIVE : 0);
    socketcan_set_word(frame, word | (is_extended ? ID_EXTENDED : 0) |
                                  (type->kind == RECORD_REMOTE ? SOCKETCAN_REMOTE : 0));
    frame->length = type->parts[PART_LENGTH].exists && type->kind == RECORD_FRAME
                        ? (uint8_t)MIN(length, MAX_PAYLOAD_BYTES)
                        : length_of_code(whole_value(type, PART_CODE, record), is_fd);
}

/* False if the frame's payload is missing. */
static bool read_frame(Mdf *mdf, Group *group, const RecordType *type, const uint8_t *record)
{
    Payloads *payloads = &group->payloads[type - &g_array_index(group->types, RecordType, 0)];
    CanFrame *frame = &group->frame;
    double time_us =
        mdf_value(&type->parts[PART_TIME], record, payloads->record_count++) * SECOND_US;
    frame->time_us =
        mdf->start_us + (fabs(time_us) < (double)TIME_LIMIT_US / 2 ? (int64_t)rint(time_us) : 0);
    if (type->kind == RECORD_ERROR)
        make_error_frame(frame);
    else
        read_header_parts(type, record, frame);
    frame->bus = (uint8_t)whole_value(type, PART_BUS, record);

    const Channel *channel = &type->parts[PART_DATA];
    const uint8_t *bytes = record + channel->byte;
    size_t size = type->kind == RECORD_FRAME ? channel->bits / 8 : 0;
    if (type->kind == RECORD_FRAME && channel->is_elsewhere &&
        (frame->length > 0 || !mdf->has_offsets)) {
        if (!payloads->cursor.data)
            open_payloads(mdf, group, payloads, channel->data_at);
        bytes = find_payload(
            payloads, mdf->has_offsets ? mdf_raw_value(channel, record) : payloads->offset, &size);
    }
    if (!bytes || (type->kind == RECORD_FRAME && size < frame->length))
        return false;
    frame_set_data(frame, bytes, MIN(size, frame->length));
    return true;
}

static bool fail_for_payload(Mdf *mdf, const Payloads *payloads, GError **error)
{
    const ByteStream *data = payloads->cursor.data;
    if (!data || !data->at_end)
        return fail(error, "frame %u: the file is damaged: the frame's bytes are not where it says",
                    mdf->number + 1);
    mdf->status->cut_short = true;
    status_end(mdf->status, data, error);
    return !data->error;
}

/* False on an error. */
static bool advance(Mdf *mdf, Group *group, GError **error)
{
    ByteStream *data = group->cursor.data;
    group->has_frame = false;
    for (const RecordType *type; (type = next_type(&group->cursor));) {
        if (type->kind == RECORD_OTHER || type->kind == RECORD_VARIABLE) {
            if (!skip_record(data, type))
                break;
            continue;
        }
        const uint8_t *record = byte_stream_take(data, type->size);
        if (!record)
            break;
        group->has_frame = read_frame(mdf, group, type, record);
        return group->has_frame ||
               fail_for_payload(
                   mdf, &group->payloads[type - &g_array_index(group->types, RecordType, 0)],
                   error);
    }
    status_end(mdf->status, data, error);
    return !data->error;
}

/* Each data group is in order of time, and a finalised file has one for each kind of frame. */
static size_t mdf_next(Source *source, CanFrame *frame, size_t room G_GNUC_UNUSED, GError **error)
{
    Mdf *mdf = (Mdf *)source;
    if (mdf->used && !advance(mdf, mdf->used, error))
        return false;
    mdf->used = NULL;
    for (Group *group = mdf->groups; group < mdf->groups + mdf->group_count; group++)
        if (group->has_frame && (!mdf->used || group->frame.time_us < mdf->used->frame.time_us))
            mdf->used = group;
    if (!mdf->used)
        return false;
    *frame = mdf->used->frame;
    frame->number = ++mdf->number;
    int *bus = &mdf->buses[frame->bus];
    if (*bus == 0) {
        g_autofree char *name = g_strdup_printf("can%d", frame->bus);
        if (!status_add_bus(mdf->status, name, &frame->bus, error))
            return false;
        *bus = frame->bus + 1;
    }
    frame->bus = (uint8_t)(*bus - 1);
    return true;
}

static void mdf_free(Source *source)
{
    Mdf *mdf = (Mdf *)source;
    for (Group *group = mdf->groups; group < mdf->groups + mdf->group_count; group++) {
        for (guint i = 0; i < group->types->len; i++)
            byte_stream_free(group->payloads[i].cursor.data);
        byte_stream_free(group->cursor.data);
        g_free(group->payloads);
        g_array_unref(group->types);
    }
    byte_stream_free(mdf->owner);
    g_free(mdf);
}

static bool add_group(Mdf *mdf, const MdfBlock *block, GError **error)
{
    g_autoptr(GArray) types = g_array_new(FALSE, FALSE, sizeof(RecordType));
    if (!mdf_record_types_read(&mdf->file, block->links[1], types, error))
        return false;
    bool has_frames = false;
    for (guint i = 0; i < types->len; i++)
        has_frames |= g_array_index(types, RecordType, i).kind != RECORD_OTHER &&
                      g_array_index(types, RecordType, i).kind != RECORD_VARIABLE;
    if (!has_frames)
        return true;
    size_t id_bytes = block->fields[0];
    if (id_bytes > sizeof(uint64_t) || (id_bytes == 0 && types->len > 1))
        return fail(error, "the file is damaged: the records of a data group cannot be told apart");
    if (mdf->group_count == MAX_GROUPS)
        return fail(error, "has over %d data groups of CAN frames", MAX_GROUPS);
    Group *group = &mdf->groups[mdf->group_count++];
    *group =
        (Group){block->links[2], g_array_ref(types), g_new0(Payloads, types->len),
                .cursor = {mdf_data_open(&mdf->file, block->links[2]), id_bytes, .types = types}};
    return advance(mdf, group, error);
}

static bool read_groups(Mdf *mdf, GError **error)
{
    MdfBlock block;
    if (!mdf_block_read(&mdf->file, IDENTIFICATION_BYTES, "HD", &block, error))
        return false;
    mdf->start_us = (int64_t)(little_endian_64(block.fields) / 1000);
    while (block.links[0])
        if (!mdf_block_read(&mdf->file, block.links[0], "DG", &block, error) ||
            !add_group(mdf, &block, error))
            return false;
    return mdf->group_count > 0 ||
           fail(error, "is an MDF file with no CAN bus logging; it may hold only decoded signals");
}

/* Returns the descriptor of a file that has no name, or -1. */
static int copy_to_file(ByteStream *stream, GError **error)
{
    g_autofree char *path = NULL;
    int descriptor = g_file_open_tmp("canids-XXXXXX", &path, error);
    if (descriptor < 0)
        return -1;
    g_unlink(path);
    gssize count = 0;
    while (count >= 0 && byte_stream_peek(stream, 1))
        if ((count = write(descriptor, byte_stream_peek(stream, 1), byte_stream_unread(stream))) >
            0)
            byte_stream_skip(stream, (uint64_t)count);
    if (count >= 0 && !stream->error)
        return descriptor;
    if (stream->error)
        fail(error, "%s", stream->error->message);
    else
        fail(error, "cannot be unpacked to %s: %s", g_get_tmp_dir(), g_strerror(errno));
    close(descriptor);
    return -1;
}

static bool open_file(Mdf *mdf, int descriptor, GError **error)
{
    const uint8_t *start = byte_stream_peek(mdf->owner, IDENTIFICATION_BYTES);
    if (!start)
        return fail(error, "is an MDF file that is cut short in its header");
    if (little_endian_16(start + VERSION_OFFSET) < FIRST_VERSION)
        return fail(error, "is an MDF file of a version before 4; export it as MDF 4, BLF or ASC");
    unsigned unfinished = little_endian_16(start + UNFINISHED_OFFSET);
    if (descriptor < 0) {
        if ((descriptor = copy_to_file(mdf->owner, error)) < 0)
            return false;
        byte_stream_free(mdf->owner);
        mdf->owner = byte_stream_new(descriptor, -1);
    }
    struct stat status;
    uint64_t size = fstat(descriptor, &status) == 0 ? (uint64_t)status.st_size : 0;
    mdf->file = (MdfFile){descriptor, size, unfinished & UNFINISHED_LAST_DATA, size / 4,
                          size * MOST_EXPANSION};
    mdf->has_offsets = !(unfinished & UNFINISHED_OFFSETS);
    return true;
}

Source *mdf_source_open(CaptureStatus *status, ByteStream *stream, int descriptor, GError **error)
{
    Mdf *mdf = g_new(Mdf, 1);
    *mdf = (Mdf){{mdf_next, .free = mdf_free}, status, .owner = stream};
    if (open_file(mdf, descriptor, error) && read_groups(mdf, error))
        return &mdf->source;
    mdf_free(&mdf->source);
    return NULL;
}
