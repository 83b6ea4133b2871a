#include "can/iso_tp.h"

#include "can/j1939.h"

enum {
    FUNCTIONAL_ID = 0x7DF,
    LAST_RESERVED_ID = 0x7EF,
    REPLY_ID_OFFSET = 8,
    PHYSICAL_GROUP = 0xDA00,
    FUNCTIONAL_GROUP = 0xDB00,
    FLOW_CONTROL_BYTES = 3,
    LAST_FLOW_STATUS = 2,
};

static IsoTpFrame part_of(IsoTpKind kind, uint32_t length, const uint8_t *bytes, const uint8_t *end)
{
    uint32_t room = bytes < end ? (uint32_t)(end - bytes) : 0;
    if (length == 0 || room == 0 || (kind == ISO_TP_FIRST) != (length > room))
        return (IsoTpFrame){0};
    IsoTpFrame part = {kind, length, bytes, (int)MIN(length, room), true};
    for (const uint8_t *pad = bytes + part.count; pad < end; pad++)
        part.has_even_padding &= *pad == end[-1];
    return part;
}

IsoTpFrame iso_tp_read(const CanFrame *frame, int offset)
{
    const uint8_t *at = frame->data + offset;
    const uint8_t *end = frame->data + frame->length;
    unsigned low = at[0] & 0x0F;
    if (frame->flags & FRAME_REMOTE || end - at < 2)
        return (IsoTpFrame){0};
    switch (at[0] >> 4) {
    case 0:
        return frame->length > CLASSIC_PAYLOAD_BYTES
                   ? part_of(ISO_TP_SINGLE, low == 0 ? at[1] : 0, at + 2, end)
                   : part_of(ISO_TP_SINGLE, low, at + 1, end);
    case 1:
        if (frame->length < CLASSIC_PAYLOAD_BYTES)
            return (IsoTpFrame){0};
        if (low == 0 && at[1] == 0)
            return part_of(ISO_TP_FIRST,
                           (uint32_t)at[2] << 24 | (uint32_t)at[3] << 16 | (uint32_t)at[4] << 8 |
                               at[5],
                           at + 6, end);
        return part_of(ISO_TP_FIRST, low << 8 | at[1], at + 2, end);
    case 2:
        return part_of(ISO_TP_CONSECUTIVE, (uint32_t)(end - at - 1), at + 1, end);
    case 3:
        return part_of(ISO_TP_FLOW_CONTROL, low <= LAST_FLOW_STATUS ? FLOW_CONTROL_BYTES : 0, at,
                       end);
    default:
        return (IsoTpFrame){0};
    }
}

bool iso_tp_is_reserved(CanId id)
{
    return id & ID_EXTENDED
               ? j1939_group(id) == PHYSICAL_GROUP || j1939_group(id) == FUNCTIONAL_GROUP
               : id >= FUNCTIONAL_ID && id <= LAST_RESERVED_ID;
}

bool iso_tp_is_functional(CanId id)
{
    return id == FUNCTIONAL_ID || (id & ID_EXTENDED && j1939_group(id) == FUNCTIONAL_GROUP);
}

bool iso_tp_may_answer(CanId request, CanId reply)
{
    if ((request ^ reply) & ID_EXTENDED || request == reply)
        return false;
    if (!iso_tp_is_reserved(request))
        return true;
    if (!(request & ID_EXTENDED))
        return request == FUNCTIONAL_ID || reply == request + REPLY_ID_OFFSET;
    return j1939_destination(reply) == j1939_source(request) &&
           (iso_tp_is_functional(request) || j1939_source(reply) == j1939_destination(request));
}

ShortText iso_tp_target_text(CanId request)
{
    ShortText result = {"all ECUs"};
    if (iso_tp_is_functional(request))
        return result;
    if (request & ID_EXTENDED && iso_tp_is_reserved(request))
        g_snprintf(result.text, sizeof result.text, "ECU 0x%02X", j1939_destination(request));
    else
        g_snprintf(result.text, sizeof result.text, "ECU %s", id_text(request).text);
    return result;
}
