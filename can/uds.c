#include "can/uds.h"

enum {
    ANY = -1,
    NONE = -2,
    /* Set in a sub-function, it asks for no reply. */
    SUPPRESS_BIT = 0x80,
};

#define LONG UINT32_MAX

/* The first row that fits holds. */
static const struct {
    int service, function;
    uint32_t shortest, longest;
    Effect effect;
    const char *name;
} REQUESTS[] = {
    {0x01, NONE, 2, 7, EFFECT_READS, "current data"},
    {0x02, NONE, 2, 7, EFFECT_READS, "freeze-frame data"},
    {0x03, NONE, 1, 1, EFFECT_READS, "fault codes"},
    {0x04, NONE, 1, 1, EFFECT_CLEARS, "fault codes to be cleared"},
    {0x05, NONE, 2, 7, EFFECT_READS, "test results"},
    {0x06, NONE, 2, 7, EFFECT_READS, "test results"},
    {0x07, NONE, 1, 1, EFFECT_READS, "fault codes"},
    {0x08, 0x00, 2, 7, EFFECT_READS, "the list of its tests"},
    {0x08, ANY, 2, 7, EFFECT_CHANGES, "control of an on-board system"},
    {0x09, NONE, 2, 7, EFFECT_READS, "vehicle information"},
    {0x0A, NONE, 1, 1, EFFECT_READS, "fault codes"},

    {0x10, 0x01, 2, 2, EFFECT_RESTORES, "the default session"},
    {0x10, 0x02, 2, 2, EFFECT_SILENCES, "a programming session"},
    {0x10, 0x05, 2, 2, EFFECT_SILENCES, "a programming session"}, /* KWP2000's 0x85 */
    {0x10, 0x04, 2, 2, EFFECT_CHANGES, "a safety-system session"},
    {0x10, ANY, 2, 2, EFFECT_READS, "a diagnostic session"},
    {0x11, 0x00, 2, 2, EFFECT_UNKNOWN, NULL},
    {0x11, ANY, 2, 2, EFFECT_CHANGES, "a reset"},
    {0x14, NONE, 3, 5, EFFECT_CLEARS, "fault codes to be cleared"},
    {0x19, ANY, 2, LONG, EFFECT_READS, "fault codes"},
    {0x1A, NONE, 2, 2, EFFECT_READS, "its identity"}, /* KWP2000, as is the next */
    {0x21, NONE, 2, 7, EFFECT_READS, "data"},
    {0x22, NONE, 3, LONG, EFFECT_READS, "data"},
    {0x23, NONE, 4, LONG, EFFECT_READS, "its memory"},
    {0x24, NONE, 3, 3, EFFECT_READS, "scaling data"},
    {0x27, ANY, 2, LONG, EFFECT_READS, "security access"},
    {0x28, 0x00, 3, 3, EFFECT_RESTORES, "communication control"},
    {0x28, 0x01, 3, 3, EFFECT_SILENCES, "communication control, to stop sending"},
    {0x28, 0x03, 3, 3, EFFECT_SILENCES, "communication control, to stop sending"},
    {0x28, ANY, 3, 5, EFFECT_CHANGES, "communication control"},
    {0x29, ANY, 2, LONG, EFFECT_READS, "authentication"},
    {0x2A, NONE, 2, LONG, EFFECT_READS, "periodic data"},
    {0x2C, ANY, 2, LONG, EFFECT_READS, "a data identifier to be defined"},
    {0x2E, NONE, 4, LONG, EFFECT_CHANGES, "data to be written"},
    {0x2F, NONE, 4, LONG, EFFECT_CHANGES, "input/output control"},
    {0x31, 0x03, 4, LONG, EFFECT_READS, "a routine's results"},
    {0x31, ANY, 4, LONG, EFFECT_CHANGES, "routine control"},
    {0x34, NONE, 5, LONG, EFFECT_CHANGES, "a download"},
    {0x35, NONE, 5, LONG, EFFECT_CHANGES, "an upload of its memory"},
    {0x36, NONE, 2, LONG, EFFECT_CHANGES, "a transfer of data"},
    {0x37, NONE, 1, LONG, EFFECT_READS, "a transfer to end"},
    {0x38, NONE, 5, LONG, EFFECT_CHANGES, "a file transfer"},
    {0x3B, NONE, 3, LONG, EFFECT_CHANGES, "data to be written"}, /* KWP2000 */
    {0x3D, NONE, 5, LONG, EFFECT_CHANGES, "its memory to be written"},
    {0x3E, ANY, 1, 2, EFFECT_READS, "its session to go on"},
    {0x85, 0x02, 2, LONG, EFFECT_CHANGES, "fault codes not to be stored"},
    {0x85, ANY, 2, LONG, EFFECT_READS, "fault codes to be stored"},
    {0x86, ANY, 2, LONG, EFFECT_READS, "replies on an event"},
    {0x87, ANY, 2, 5, EFFECT_CHANGES, "another bit rate"},
};

UdsRequest uds_request_read(const IsoTpFrame *message)
{
    int service = message->bytes[0];
    int function = message->count > 1 ? message->bytes[1] & ~SUPPRESS_BIT : 0;
    for (size_t i = 0; i < G_N_ELEMENTS(REQUESTS); i++) {
        if (REQUESTS[i].service != service || message->length < REQUESTS[i].shortest ||
            message->length > REQUESTS[i].longest ||
            (REQUESTS[i].function >= 0 && REQUESTS[i].function != function))
            continue;
        /* An odd sub-function asks for a seed, and the even one after it gives the key. */
        bool is_key = service == UDS_SECURITY_ACCESS && function % 2 == 0 && message->length > 2;
        return (UdsRequest){service, REQUESTS[i].function == NONE ? 0 : function,
                            is_key ? EFFECT_KEY : REQUESTS[i].effect, REQUESTS[i].name};
    }
    return (UdsRequest){.service = service};
}

UdsReply uds_reply_read(const IsoTpFrame *message)
{
    int first = message->bytes[0];
    if (first == UDS_REFUSAL)
        return message->length == 3 && message->bytes[2] != 0
                   ? (UdsReply){message->bytes[1], message->bytes[2]}
                   : (UdsReply){0};
    return (UdsReply){first & UDS_REPLY_BIT ? first & ~UDS_REPLY_BIT : 0, 0};
}

const char *uds_refusal_name(int refusal)
{
    static const char *const NAMES[] = {
        [0x10] = "general reject",
        [0x11] = "service not supported",
        [0x12] = "sub-function not supported",
        [0x13] = "wrong length or format",
        [0x22] = "conditions not correct",
        [0x24] = "out of sequence",
        [0x31] = "out of range",
        [0x33] = "security access denied",
        [0x35] = "invalid key",
        [0x36] = "too many attempts",
        [0x37] = "delay not expired",
        [0x7E] = "not in this session",
        [0x7F] = "not in this session",
        [0x88] = "vehicle speed too high",
    };
    return (size_t)refusal < G_N_ELEMENTS(NAMES) ? NAMES[refusal] : NULL;
}
