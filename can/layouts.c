#include "can/layouts.h"

#include "base/error.h"

#include <string.h>

static const char ID_PATTERN[] = "^(0[xX])?[0-9A-Fa-f]+$";

/* clang-format off */
const Layout BIT_FIELD_LAYOUT = LAYOUT(BitField,
    MEMBER(BitField, start, MEMBER_INT, 0, 8 * MAX_PAYLOAD_BYTES - 1),
    MEMBER(BitField, length, MEMBER_INT, 0, MAX_FIELD_BITS),
    MEMBER(BitField, big_endian, MEMBER_BOOL),
    MEMBER(BitField, is_signed, MEMBER_BOOL));
/* clang-format on */

static char *format_id(const void *id, const void *context G_GNUC_UNUSED)
{
    return g_strdup(id_text(*(const CanId *)id).text);
}

static bool parse_id(const char *text, const void *context G_GNUC_UNUSED, void *id, GError **error)
{
    return id_parse(text, id) || fail(error, ": must be a CAN ID in hexadecimal");
}

const Codec ID_CODEC = {format_id, parse_id, "A CAN ID; extended if it has over three digits",
                        ID_PATTERN, 0};

static char *format_slot(const void *slot, const void *id_table)
{
    return format_id(&id_table_at(id_table, *(const int *)slot)->id, NULL);
}

static bool parse_slot(const char *text, const void *id_table, void *slot, GError **error)
{
    CanId id = 0;
    *(int *)slot = id_parse(text, &id) ? id_table_find(id_table, id) : NO_SLOT;
    return *(int *)slot != NO_SLOT || fail(error, ": must be one of the bus's IDs");
}

const Codec SLOT_CODEC = {format_slot, parse_slot, "One of the bus's IDs", ID_PATTERN, 0};

static char *format_payload(const void *value, const void *context G_GNUC_UNUSED)
{
    const uint8_t *payload = value;
    size_t length = MAX_PAYLOAD_BYTES;
    while (length > 0 && payload[length - 1] == 0)
        length--;
    char *text = g_malloc0(2 * length + 1);
    for (size_t i = 0; i < length; i++)
        g_snprintf(text + 2 * i, 3, "%02X", payload[i]);
    return text;
}

static bool parse_payload(const char *text, const void *context G_GNUC_UNUSED, void *value,
                          GError **error)
{
    uint8_t *payload = value;
    size_t digits = strspn(text, "0123456789ABCDEFabcdef");
    if (text[digits] || digits % 2 || digits / 2 > MAX_PAYLOAD_BYTES)
        return fail(error, ": must be at most %d bytes in hexadecimal", MAX_PAYLOAD_BYTES);
    for (size_t i = 0; i < digits; i += 2)
        payload[i / 2] =
            (uint8_t)(g_ascii_xdigit_value(text[i]) << 4 | g_ascii_xdigit_value(text[i + 1]));
    return true;
}

const Codec PAYLOAD_CODEC = {format_payload, parse_payload, "Payload bytes, less trailing zeros",
                             "^([0-9A-Fa-f]{2})*$", 2 * MAX_PAYLOAD_BYTES};
