#include "detectors/diagnostics/channels.h"

enum {
    /* Makers' own testers mostly take IDs of low priority. */
    LOWEST_TESTER_ID = 0x600,
    /* By now the vehicle's own IDs have all come. */
    SETTLED_US = 2500000,
    QUICKEST_POLL_US = 500000,
};

typedef enum {
    USE_UNSEEN,
    USE_POSSIBLE,
    USE_SURE,
    USE_OTHER, /* it has carried something else */
} Use;

struct Channels {
    bool has_begun;
    int64_t first_us;
    uint8_t uses[ID_STANDARD_MASK + 1];
    uint8_t offsets[ID_STANDARD_MASK + 1];
};

Channels *channels_new(void)
{
    return g_new0(Channels, 1);
}

void channels_free(Channels *channels)
{
    g_free(channels);
}

static bool opens_message(const IsoTpFrame *part)
{
    return (part->kind == ISO_TP_SINGLE || part->kind == ISO_TP_FIRST) && part->has_even_padding &&
           (uds_request_read(part).effect != EFFECT_UNKNOWN || uds_reply_read(part).service);
}

static Use first_use(const Channels *channels, const CanFrame *frame, const KnownId *known)
{
    bool is_new = !known && frame->time_us - channels->first_us > SETTLED_US;
    if (known && known->period_us > 0 && known->period_us < QUICKEST_POLL_US)
        return USE_OTHER;
    if (frame->id < LOWEST_TESTER_ID)
        return is_new ? USE_POSSIBLE : USE_OTHER;
    /* A frame with little padding is likelier to look like a message by chance. */
    IsoTpFrame part = iso_tp_read(frame, 0);
    return is_new && part.kind == ISO_TP_SINGLE && part.length < CLASSIC_PAYLOAD_BYTES - 2 &&
                   opens_message(&part)
               ? USE_SURE
               : USE_POSSIBLE;
}

static void meet(Channels *channels, const CanFrame *frame, const KnownId *known)
{
    IsoTpFrame plain = iso_tp_read(frame, 0);
    IsoTpFrame extended = iso_tp_read(frame, 1);
    channels->offsets[frame->id] = !opens_message(&plain) && opens_message(&extended);
    channels->uses[frame->id] = (uint8_t)first_use(channels, frame, known);
}

Sighting channels_see(Channels *channels, const CanFrame *frame, const KnownId *known)
{
    if (!channels->has_begun)
        *channels = (Channels){true, .first_us = frame->time_us};
    if (iso_tp_is_reserved(frame->id))
        return (Sighting){iso_tp_read(frame, 0), true};
    if (frame->id <= ID_STANDARD_MASK && channels->uses[frame->id] == USE_UNSEEN)
        meet(channels, frame, known);
    if (frame->id > ID_STANDARD_MASK || channels->uses[frame->id] == USE_OTHER)
        return (Sighting){0};
    IsoTpFrame part = iso_tp_read(frame, channels->offsets[frame->id]);
    if (part.kind != ISO_TP_NONE && part.has_even_padding)
        return (Sighting){part, channels->uses[frame->id] == USE_SURE};
    channels->uses[frame->id] = USE_OTHER;
    return (Sighting){0};
}

void channels_confirm(Channels *channels, CanId id)
{
    if (id <= ID_STANDARD_MASK)
        channels->uses[id] = USE_SURE;
}
