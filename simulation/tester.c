#include "simulation/tester.h"

#include "can/j1939.h"
#include "simulation/sender.h"

#include <string.h>

enum {
    POLL_US = 400000,
    ANSWER_US = 6000,
    PHYSICAL_GROUP = 0xDA00,
    TESTER_ADDRESS = 0xF1,
    ENGINE_REQUEST_ID = 0x7E0,
    REPLY_ID_OFFSET = 8,
    PADDING = 0x55,
};

TesterIds tester_ids_for(CanId request)
{
    return (TesterIds){request, request & ID_EXTENDED
                                    ? j1939_id(6, PHYSICAL_GROUP, j1939_source(request),
                                               j1939_destination(request))
                                    : (request + REPLY_ID_OFFSET) & ID_STANDARD_MASK};
}

TesterIds tester_ids(bool is_extended)
{
    return tester_ids_for(is_extended ? j1939_id(6, PHYSICAL_GROUP, 0, TESTER_ADDRESS)
                                      : ENGINE_REQUEST_ID);
}

CanFrame tester_frame(int64_t time_us, CanId id, const char *message)
{
    CanFrame frame = {.time_us = time_us, .id = id, .length = CLASSIC_PAYLOAD_BYTES};
    memset(frame.data + 1, PADDING, CLASSIC_PAYLOAD_BYTES - 1);
    for (; *message; message += 2)
        frame.data[++frame.data[0]] =
            (uint8_t)(g_ascii_xdigit_value(message[0]) << 4 | g_ascii_xdigit_value(message[1]));
    return frame;
}

void tester_scan(GArray *frames, double seconds, bool is_extended)
{
    /* What it supports, the coolant, the fuel level, the fault codes, and the active session. */
    static const char *const POLLS[][2] = {{"0100", "410018180001"},
                                           {"0105", "410582"},
                                           {"012F", "412F9A"},
                                           {"03", "4300"},
                                           {"22F186", "62F18601"}};
    TesterIds ids = tester_ids(is_extended);
    for (size_t i = 0; (double)(i + 2) * POLL_US < seconds * SECOND_US; i++) {
        int64_t time_us = DRIVE_START_US + (int64_t)(i + 1) * POLL_US;
        const char *const *poll = POLLS[i % G_N_ELEMENTS(POLLS)];
        CanFrame pair[] = {tester_frame(time_us, ids.request, poll[0]),
                           tester_frame(time_us + ANSWER_US, ids.reply, poll[1])};
        g_array_append_vals(frames, pair, G_N_ELEMENTS(pair));
    }
}
