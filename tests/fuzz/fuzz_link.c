/* Whatever a link layer decodes is a well-formed frame, and survives being written and read again.
 */
#include "base/bytes.h"
#include "can/link/link.h"
#include "can/link/socketcan.h"
#include "tests/fuzz/fuzz.h"

#include <string.h>

static void check_frame(const CanFrame *frame)
{
    g_assert_cmpint(frame->length, <=,
                    frame->flags & FRAME_FD ? MAX_PAYLOAD_BYTES : CLASSIC_PAYLOAD_BYTES);
    for (int i = frame->length; i < MAX_PAYLOAD_BYTES; i++)
        g_assert_cmpint(frame->data[i], ==, 0);

    uint8_t packet[SOCKETCAN_MAX_BYTES];
    CanFrame again = {0};
    size_t size = socketcan_encode(frame, packet);
    g_assert_cmpint(socketcan_decode(packet, size, big_endian_32(packet), false, &again), ==,
                    SOCKETCAN_FRAME);
    g_assert_cmphex(again.id, ==, frame->id);
    g_assert_cmphex(again.flags, ==, frame->flags);
    g_assert_cmpint(again.length, ==, frame->length);
    g_assert_true(memcmp(again.data, frame->data, sizeof again.data) == 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static LinkFrames frames;
    for (LinkType link = LINK_NONE; link < LINK_TYPE_COUNT; link++) {
        link_decode(&(LinkDecoder){0}, &(Packet){link, .bytes = data, .size = size}, &frames);
        for (int i = 0; i < frames.count; i++)
            check_frame(&frames.all[i].frame);
    }
    return 0;
}
