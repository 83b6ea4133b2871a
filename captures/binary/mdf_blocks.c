#include "captures/binary/mdf_blocks.h"

#include "base/bytes.h"
#include "base/error.h"

#include <inttypes.h>
#include <unistd.h>
#include <zlib.h>

enum {
    HEADER_BYTES = 24,
    LINK_BYTES = 8,
    PACKED_FIELDS_BYTES = 24,
    DEFLATED = 0,
    TRANSPOSED = 1,
    /* The standard allows 4 MiB. */
    MAX_PACKED_BLOCK_BYTES = 64 << 20,
};

/* Whatever is past the end of the file is left as it was. */
static size_t read_at(const MdfFile *file, uint64_t at, void *bytes, size_t size)
{
    gssize count = at < file->size ? pread(file->descriptor, bytes, size, (off_t)at) : 0;
    return (size_t)MAX(count, 0);
}

static uint64_t link_at(const MdfFile *file, uint64_t at)
{
    uint8_t link[LINK_BYTES] = {0};
    read_at(file, at, link, sizeof link);
    return little_endian_64(link);
}

static bool fail_at(GError **error, uint64_t at, const char *cause)
{
    return fail(error, "byte %" PRIu64 ": the file is damaged: %s", at, cause);
}

bool mdf_block_read(MdfFile *file, uint64_t at, const char *kind, MdfBlock *block, GError **error)
{
    uint8_t start[HEADER_BYTES + MDF_LINKS * LINK_BYTES] = {0};
    *block = (MdfBlock){0};
    if (file->blocks_left == 0)
        return fail_at(error, at, "its blocks are linked in a circle");
    file->blocks_left--;
    if (read_at(file, at, start, sizeof start) < HEADER_BYTES)
        return fail_at(error, at, "a block is past the end of the file");
    *block =
        (MdfBlock){{(char)start[2], (char)start[3]}, .link_count = little_endian_64(start + 16)};
    uint64_t size = MIN(little_endian_64(start + 8), 2 * file->size);
    if (memcmp(start, "##", 2) != 0 || (kind && strcmp(block->kind, kind) != 0) ||
        size < HEADER_BYTES || block->link_count > (size - HEADER_BYTES) / LINK_BYTES)
        return fail_at(error, at, "a block is not of the kind that belongs there");
    for (size_t i = 0; i < MIN(block->link_count, MDF_LINKS); i++)
        block->links[i] = little_endian_64(start + HEADER_BYTES + i * LINK_BYTES);
    block->fields_at = at + HEADER_BYTES + block->link_count * LINK_BYTES;
    block->end_at = at + size;
    read_at(file, block->fields_at, block->fields,
            MIN(block->end_at - block->fields_at, MDF_FIELD_BYTES));
    return true;
}

typedef struct {
    ByteStream stream;
    MdfFile *file;
    uint64_t next_at;               /* of the next block that is in no list, or of the next list */
    uint64_t link_at, links_end_at; /* what is left of the present list */
    uint64_t at, end_at; /* what is left of the present block: in the file, or in `unpacked` */
    uint8_t *unpacked;
} Data;

static uint8_t *transpose_back(const uint8_t *bytes, size_t size, size_t columns)
{
    uint8_t *result = g_memdup2(bytes, size);
    size_t rows = size / columns;
    for (size_t column = 0; rows > 0 && column < columns; column++)
        for (size_t row = 0; row < rows; row++)
            result[row * columns + column] = bytes[column * rows + row];
    return result;
}

static bool unpack_block(Data *data, const MdfBlock *block)
{
    GError **error = &data->stream.error;
    int method = block->fields[2];
    size_t columns = little_endian_32(block->fields + 4);
    uLongf size = little_endian_64(block->fields + 8);
    uint64_t packed_size = little_endian_64(block->fields + 16);
    if (method != DEFLATED && method != TRANSPOSED)
        return fail(error, "is compressed by a method of MDF 4.3; save it with deflate");
    if (size > MAX_PACKED_BLOCK_BYTES || packed_size > MAX_PACKED_BLOCK_BYTES)
        return fail_at(error, block->fields_at, "a compressed block is over 64 MiB");
    g_autofree uint8_t *packed = g_malloc(packed_size + 1);
    g_autofree uint8_t *bytes = g_malloc(size + 1);
    size_t count = read_at(data->file, block->fields_at + PACKED_FIELDS_BYTES, packed, packed_size);
    data->stream.cut_short = count < packed_size;
    if (data->stream.cut_short)
        return false;
    if (uncompress(bytes, &size, packed, count) != Z_OK)
        return fail_at(error, block->fields_at, "a compressed block cannot be unpacked");
    data->unpacked = method == TRANSPOSED && columns > 1 && size > 0
                         ? transpose_back(bytes, size, columns)
                         : g_steal_pointer(&bytes);
    data->at = 0;
    data->end_at = size;
    return true;
}

static uint64_t take_place(Data *data)
{
    for (; data->link_at < data->links_end_at; data->link_at += LINK_BYTES) {
        uint64_t at = link_at(data->file, data->link_at);
        if (at != 0) {
            data->link_at += LINK_BYTES;
            return at;
        }
        /* An unfinalised list has room to spare. */
        data->links_end_at = 0;
    }
    uint64_t at = data->next_at;
    data->next_at = 0;
    return at;
}

static bool is_last(const Data *data)
{
    return data->next_at == 0 &&
           (data->link_at >= data->links_end_at || link_at(data->file, data->link_at) == 0);
}

static bool enter_block(Data *data)
{
    g_clear_pointer(&data->unpacked, g_free);
    data->at = data->end_at = 0;
    MdfBlock block;
    uint64_t at = take_place(data);
    data->stream.cut_short |= at >= data->file->size;
    if (at == 0 || data->stream.cut_short ||
        !mdf_block_read(data->file, at, NULL, &block, &data->stream.error))
        return false;
    if (g_str_equal(block.kind, "DZ"))
        return unpack_block(data, &block);
    if (g_str_equal(block.kind, "HL") || g_str_equal(block.kind, "DL")) {
        data->next_at = block.links[0];
        data->link_at = at + HEADER_BYTES + LINK_BYTES;
        data->links_end_at = g_str_equal(block.kind, "DL") ? block.fields_at : 0;
        return true;
    }
    if (!g_str_equal(block.kind, "DT") && !g_str_equal(block.kind, "SD"))
        return fail(&data->stream.error,
                    "stores its data in a way that is not read; save it as MDF 4.1");
    /* Only a block that no other follows can have been left open. */
    char after[2] = {0};
    read_at(data->file, (block.end_at + 7) / 8 * 8, after, sizeof after);
    bool is_open = data->file->has_open_end && is_last(data) && memcmp(after, "##", 2) != 0;
    data->at = block.fields_at;
    data->end_at = is_open ? MAX(data->file->size, data->at) : block.end_at;
    return true;
}

static size_t read_data(ByteStream *stream, uint8_t *bytes, size_t capacity)
{
    Data *data = (Data *)stream;
    while (data->at == data->end_at)
        if (!enter_block(data))
            return 0;
    size_t count = MIN(capacity, data->end_at - data->at);
    if (data->unpacked)
        memcpy(bytes, data->unpacked + data->at, count);
    else
        count = read_at(data->file, data->at, bytes, count);
    if (count > data->file->bytes_left)
        return fail(&stream->error, "the file is damaged: its lists give the same data many times");
    data->file->bytes_left -= count;
    data->at += count;
    stream->cut_short = count == 0;
    return count;
}

static void clear_data(ByteStream *stream)
{
    g_free(((Data *)stream)->unpacked);
}

ByteStream *mdf_data_open(MdfFile *file, uint64_t at)
{
    Data *data = g_new(Data, 1);
    *data = (Data){{.read = read_data, .clear = clear_data}, file, .next_at = at};
    return &data->stream;
}
