#include "can/j1939.h"

static const struct {
    unsigned group;
    const char *name;
} GROUPS[] = {
    {0, "TSC1"},      {256, "TC1"},     {1024, "XBR"},   {59392, "ACKM"}, {59904, "RQST"},
    {60160, "TP.DT"}, {60416, "TP.CM"}, {60928, "AC"},   {61440, "ERC1"}, {61441, "EBC1"},
    {61442, "ETC1"},  {61443, "EEC2"},  {61444, "EEC1"}, {61445, "ETC2"}, {61449, "VDC2"},
    {65132, "TCO1"},  {65215, "EBC2"},  {65226, "DM1"},  {65247, "EEC3"}, {65248, "VD"},
    {65251, "EC1"},   {65259, "CI"},    {65260, "VI"},   {65262, "ET1"},  {65263, "EFL/P1"},
    {65265, "CCVS"},  {65266, "LFE"},   {65269, "AMB"},  {65270, "IC1"},  {65271, "VEP1"},
};

CanId j1939_id(unsigned priority, unsigned group, unsigned destination, unsigned source)
{
    CanId id = ID_EXTENDED | priority << 26 | group << 8 | source;
    return j1939_is_broadcast(id) ? id : id | destination << 8;
}

CanFrame j1939_frame(CanId id, uint64_t payload)
{
    CanFrame frame = {.id = id, .length = CLASSIC_PAYLOAD_BYTES};
    for (int i = 0; i < frame.length; i++)
        frame.data[i] = (uint8_t)(payload >> 8 * i);
    return frame;
}

uint64_t j1939_announcement(unsigned control, unsigned packets, unsigned group)
{
    return (uint64_t)group << 40 | UINT64_C(0xFF) << 32 | packets << 24 |
           packets * J1939_PACKET_BYTES << 8 | control;
}

ShortText j1939_group_text(unsigned group)
{
    ShortText result;
    g_snprintf(result.text, sizeof result.text, "PGN %u", group);
    for (size_t i = 0; i < G_N_ELEMENTS(GROUPS); i++)
        if (GROUPS[i].group == group)
            g_snprintf(result.text, sizeof result.text, "PGN %u (%s)", group, GROUPS[i].name);
    return result;
}

/* The code is in a parameter's highest byte. A field found from the data may stop short of that
 * byte. NMEA 2000's signed parameters have their codes just under the sign bit. */
const char *j1939_code_name(BitField field, const CanFrame *frame)
{
    const uint8_t error = 0xFE;
    const uint8_t signed_top = 0x7F;
    int last = field.big_endian ? field.start / 8 : (field.start + field.length - 1) / 8;
    uint8_t top = frame->data[last];
    uint8_t above = last + 1 < frame->length ? frame->data[last + 1] : 0;
    if (top == signed_top && last > 0)
        top = frame->data[last - 1];
    else if (top == 0 && above == error)
        top = above;
    return top < error ? NULL : top == error ? "error" : "not available";
}
