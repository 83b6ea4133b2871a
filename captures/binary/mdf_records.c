#include "captures/binary/mdf_records.h"

#include "base/bytes.h"
#include "base/error.h"

enum {
    MAX_RECORD_TYPES = 4096,
    MAX_RECORD_BYTES = 1 << 20,
    GROUP_IS_VARIABLE = 1,
    CHANNEL_VARIABLE = 1,
    CHANNEL_MASTER = 2,
    CHANNEL_VIRTUAL_MASTER = 3,
    CHANNEL_VIRTUAL = 6,
    SYNC_TIME = 1,
    TYPE_FLOAT = 4,
    TYPE_FLOAT_BIG_ENDIAN = 5,
    TYPE_LAST_NUMBER = TYPE_FLOAT_BIG_ENDIAN,
    CONVERSION_LINEAR = 1,
};

/* By their place among a block's links. */
enum {
    LINK_NEXT = 0,
    LINK_CHILDREN = 1,
    LINK_NAME = 2,
    LINK_CONVERSION = 4,
    LINK_DATA = 5,
};

static const char *const PART_NAMES[PART_COUNT] = {
    [PART_BUS] = "BusChannel",
    [PART_ID] = "ID",
    [PART_EXTENDED] = "IDE",
    [PART_CODE] = "DLC",
    [PART_LENGTH] = "DataLength",
    [PART_DATA] = "DataBytes",
    [PART_FD] = "EDL",
    [PART_BIT_RATE_SWITCH] = "BRS",
    [PART_ERROR_PASSIVE] = "ESI",
};

static double double_of(uint64_t bits)
{
    double value = 0;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static RecordKind kind_named(const char *name)
{
    return strstr(name, "CAN_DataFrame")     ? RECORD_FRAME
           : strstr(name, "CAN_RemoteFrame") ? RECORD_REMOTE
           : strstr(name, "CAN_ErrorFrame")  ? RECORD_ERROR
                                             : RECORD_OTHER;
}

static Part part_of(const MdfBlock *block, const char *name)
{
    int type = block->fields[0];
    if ((type == CHANNEL_MASTER || type == CHANNEL_VIRTUAL_MASTER) && block->fields[1] == SYNC_TIME)
        return PART_TIME;
    const char *dot = strrchr(name, '.');
    Part part = PART_BUS;
    while (part < PART_COUNT && g_ascii_strcasecmp(dot ? dot + 1 : name, PART_NAMES[part]) != 0)
        part++;
    return part;
}

static bool read_part(MdfFile *file, const MdfBlock *block, Part part, RecordType *type,
                      GError **error)
{
    const uint8_t *fields = block->fields;
    Channel channel = {
        .exists = true,
        .is_virtual = fields[0] == CHANNEL_VIRTUAL || fields[0] == CHANNEL_VIRTUAL_MASTER,
        .is_elsewhere = fields[0] == CHANNEL_VARIABLE,
        .is_float = fields[2] == TYPE_FLOAT || fields[2] == TYPE_FLOAT_BIG_ENDIAN,
        .is_big_endian =
            fields[0] != CHANNEL_VARIABLE && fields[2] <= TYPE_LAST_NUMBER && fields[2] % 2 == 1,
        .byte = little_endian_32(fields + 4),
        .bit = fields[3],
        .bits = little_endian_32(fields + 8),
        .factor = 1,
        .data_at = block->links[LINK_DATA],
    };
    bool is_number = part != PART_DATA || channel.is_elsewhere;
    if (channel.is_virtual)
        channel.byte = channel.bit = channel.bits = 0;
    if (channel.byte + ((uint64_t)channel.bit + channel.bits + 7) / 8 > type->size ||
        (is_number && (uint64_t)channel.bit + channel.bits > 64))
        return true;
    MdfBlock conversion = {0};
    if (block->links[LINK_CONVERSION] &&
        !mdf_block_read(file, block->links[LINK_CONVERSION], "CC", &conversion, error))
        return false;
    if (conversion.fields[0] == CONVERSION_LINEAR) {
        channel.offset = double_of(little_endian_64(conversion.fields + 24));
        channel.factor = double_of(little_endian_64(conversion.fields + 32));
    }
    /* A table that makes a length of the length code says no more than the code. */
    if (part != PART_LENGTH || conversion.fields[0] <= CONVERSION_LINEAR)
        type->parts[part] = channel;
    return true;
}

/* A frame's parts are the children of one channel, or else channels beside it. */
static bool read_channels(MdfFile *file, uint64_t at, RecordType *type, GError **error)
{
    uint64_t after_children = 0;
    while (at) {
        MdfBlock block;
        MdfBlock text = {0};
        if (!mdf_block_read(file, at, NULL, &block, error))
            return false;
        bool is_channel = g_str_equal(block.kind, "CN");
        if (is_channel && block.links[LINK_NAME] &&
            !mdf_block_read(file, block.links[LINK_NAME], "TX", &text, error))
            return false;
        text.fields[MDF_FIELD_BYTES - 1] = '\0';
        const char *name = (const char *)text.fields;
        Part part = is_channel ? part_of(&block, name) : PART_COUNT;
        if (part < PART_COUNT && !read_part(file, &block, part, type, error))
            return false;
        at = is_channel ? block.links[LINK_NEXT] : 0;
        if (type->kind == RECORD_OTHER && (type->kind = kind_named(name)) != RECORD_OTHER &&
            part == PART_COUNT && block.links[LINK_CHILDREN]) {
            after_children = at;
            at = block.links[LINK_CHILDREN];
        } else if (!at) {
            at = after_children;
            after_children = 0;
        }
    }
    return true;
}

bool mdf_record_types_read(MdfFile *file, uint64_t at, GArray *types, GError **error)
{
    for (MdfBlock block; at; at = block.links[LINK_NEXT]) {
        if (!mdf_block_read(file, at, "CG", &block, error))
            return false;
        RecordType type = {at, little_endian_64(block.fields),
                           .size = (size_t)little_endian_32(block.fields + 24) +
                                   little_endian_32(block.fields + 28)};
        if (little_endian_16(block.fields + 16) & GROUP_IS_VARIABLE)
            type.kind = RECORD_VARIABLE;
        else if (!read_channels(file, block.links[LINK_CHILDREN], &type, error))
            return false;
        if (type.kind != RECORD_VARIABLE && type.kind != RECORD_OTHER &&
            (!type.parts[PART_TIME].exists || type.size == 0 || type.size > MAX_RECORD_BYTES ||
             (type.kind != RECORD_ERROR && !type.parts[PART_ID].exists)))
            return fail(error, "has CAN frames with no time or no ID");
        if (g_array_append_val(types, type)->len > MAX_RECORD_TYPES)
            return fail(error, "has over %d channel groups in one data group", MAX_RECORD_TYPES);
    }
    return true;
}

uint64_t mdf_raw_value(const Channel *channel, const uint8_t *record)
{
    const uint8_t *bytes = record + channel->byte;
    uint32_t count = (channel->bit + channel->bits + 7) / 8;
    uint64_t value = 0;
    if (count == sizeof value)
        value = channel->is_big_endian ? big_endian_64(bytes) : little_endian_64(bytes);
    else
        for (uint32_t i = 0; i < count; i++)
            value = value << 8 | bytes[channel->is_big_endian ? i : count - 1 - i];
    return channel->bits > 0 ? value >> channel->bit & UINT64_MAX >> (64 - channel->bits) : 0;
}

double mdf_value(const Channel *channel, const uint8_t *record, uint64_t index)
{
    if (!channel->exists)
        return 0;
    uint64_t raw = channel->is_virtual ? index : mdf_raw_value(channel, record);
    double value = (double)raw;
    if (channel->is_float && channel->bits == 64) {
        value = double_of(raw);
    } else if (channel->is_float && channel->bits == 32) {
        float single = 0;
        memcpy(&single, &(uint32_t){(uint32_t)raw}, sizeof single);
        value = single;
    }
    return channel->offset + channel->factor * value;
}
