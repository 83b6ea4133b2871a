#include "simulation/abuse.h"

#include "can/j1939.h"
#include "simulation/tester.h"

enum {
    ANSWER_US = 5000,
    STEP_US = 200000,
    RESET_US = 800000,
    PRESENT_EVERY_US = 2000000,
    /* Each error adds 8 to the sender's count, and at 256 it is off the bus. */
    BUS_OFF_ERRORS = 32,
    ERROR_GAP_US = 400,
    /* A bit error in sending, as in <linux/can/error.h>. */
    ERROR_CLASS = 0x88,
    ERROR_TYPE = 0x81,
    FIRST_SWEPT_ID = 0x700,
    SWEPT_ADDRESSES = 240,
    ATTACKER_ADDRESS = 0xF9,
    REQUEST_EVERY_US = 10000,
    REQUESTED_GROUP = 65259,
    PACKETS = 4,
};

static void add(const Abuse *abuse, GArray *frames, int64_t after_us, CanFrame frame)
{
    frame.time_us = abuse->excerpt.start_us + after_us;
    frame.bus = abuse->excerpt.bus;
    if (after_us >= 0 && frame.time_us < abuse->excerpt.end_us)
        g_array_append_val(frames, frame);
}

static int64_t duration_us(const Abuse *abuse)
{
    return abuse->excerpt.end_us - abuse->excerpt.start_us;
}

static void silence(Abuse *abuse, int64_t after_us, int64_t for_us)
{
    abuse->silent_from_us = abuse->excerpt.start_us + after_us;
    abuse->silent_until_us = MIN(abuse->silent_from_us + for_us, abuse->excerpt.end_us);
}

static void drive_off_bus(Abuse *abuse)
{
    CanFrame error = {.id = ERROR_CLASS, .flags = FRAME_ERROR, .length = CLASSIC_PAYLOAD_BYTES};
    error.data[2] = ERROR_TYPE;
    for (int64_t i = 0; i < BUS_OFF_ERRORS; i++)
        add(abuse, abuse->answers, i * ERROR_GAP_US, error);
    silence(abuse, 0, duration_us(abuse));
}

/* `reply` may be NULL. */
static void ask(const Abuse *abuse, int64_t after_us, const char *request, const char *reply)
{
    TesterIds ids = tester_ids(abuse->victim & ID_EXTENDED);
    if (abuse->victim & ID_EXTENDED)
        ids = tester_ids_for(ids.request | j1939_source(abuse->victim) << 8);
    add(abuse, abuse->attacker, after_us, tester_frame(0, ids.request, request));
    if (reply)
        add(abuse, abuse->answers, after_us + ANSWER_US, tester_frame(0, ids.reply, reply));
}

static void guess_keys(const Abuse *abuse)
{
    for (int64_t at_us = STEP_US; at_us < duration_us(abuse); at_us += STEP_US) {
        g_autofree char *seed = g_strdup_printf("6701%04X", g_rand_int(abuse->random) & 0xFFFF);
        g_autofree char *key = g_strdup_printf("2702%04X", g_rand_int(abuse->random) & 0xFFFF);
        ask(abuse, at_us, "2701", seed);
        ask(abuse, at_us + STEP_US / 2, key, "7F2735");
    }
}

static void sweep(const Abuse *abuse)
{
    CanId first = abuse->victim & ID_EXTENDED ? tester_ids(true).request : FIRST_SWEPT_ID;
    for (CanId i = 0; i < SWEPT_ADDRESSES; i++)
        add(abuse, abuse->attacker, (int64_t)i * STEP_US / 4,
            tester_frame(0, first + (first & ID_EXTENDED ? i << 8 : i), "3E00"));
}

static void diagnose(Abuse *abuse, Method method)
{
    ask(abuse, 0, "1003", "5003003201F4");
    if (method == METHOD_RESET) {
        ask(abuse, STEP_US, "1101", "5101");
        silence(abuse, STEP_US + 2 * ANSWER_US, RESET_US);
    } else if (method == METHOD_KEYS) {
        guess_keys(abuse);
    } else if (method == METHOD_OUTPUT) {
        for (int64_t at_us = STEP_US; at_us < duration_us(abuse); at_us += STEP_US)
            ask(abuse, at_us, "2F010203FF", "6F010203FF");
    } else {
        ask(abuse, STEP_US, "280301", "6803");
        for (int64_t at_us = SECOND_US; at_us < duration_us(abuse) - STEP_US;
             at_us += PRESENT_EVERY_US)
            ask(abuse, at_us, "3E80", NULL);
        ask(abuse, duration_us(abuse) - STEP_US, "1001", "5001003201F4");
        silence(abuse, STEP_US + 2 * ANSWER_US, duration_us(abuse) - INT64_C(2) * STEP_US);
    }
}

static CanFrame to_victim(const Abuse *abuse, unsigned group, uint64_t payload)
{
    return j1939_frame(j1939_id(6, group, j1939_source(abuse->victim), ATTACKER_ADDRESS), payload);
}

static CanFrame from_victim(const Abuse *abuse, unsigned group, unsigned to, uint64_t payload)
{
    return j1939_frame(j1939_id(6, group, to, j1939_source(abuse->victim)), payload);
}

static void request(const Abuse *abuse, int64_t after_us)
{
    CanFrame frame = to_victim(abuse, J1939_REQUEST, REQUESTED_GROUP);
    frame.length = 3;
    add(abuse, abuse->attacker, after_us, frame);
}

/* Asks for a long message, and then clears `packets` of it from the first, again and again. */
static void misuse_connection(const Abuse *abuse, unsigned packets)
{
    request(abuse, 0);
    add(abuse, abuse->answers, ANSWER_US,
        from_victim(abuse, J1939_TRANSPORT_CONTROL, ATTACKER_ADDRESS,
                    j1939_announcement(TRANSPORT_REQUEST_TO_SEND, PACKETS, REQUESTED_GROUP)));
    uint64_t clear = (uint64_t)REQUESTED_GROUP << 40 | UINT64_C(0xFFFF01) << 16 | packets << 8 |
                     TRANSPORT_CLEAR_TO_SEND;
    for (int64_t at_us = STEP_US / 4; at_us < duration_us(abuse); at_us += INT64_C(2) * STEP_US)
        add(abuse, abuse->attacker, at_us, to_victim(abuse, J1939_TRANSPORT_CONTROL, clear));
}

void abuse_play(Abuse *abuse, Method method)
{
    switch (method) {
    case METHOD_ID:
    case METHOD_ECU:
        silence(abuse, 0, duration_us(abuse));
        break;
    case METHOD_BUS_OFF:
        drive_off_bus(abuse);
        break;
    case METHOD_SWEEP:
        sweep(abuse);
        break;
    case METHOD_CLAIM:
        add(abuse, abuse->attacker, 0, from_victim(abuse, J1939_ADDRESS_CLAIM, J1939_EVERYONE, 0));
        silence(abuse, ANSWER_US, duration_us(abuse));
        break;
    case METHOD_REQUESTS:
        for (int64_t at_us = 0; at_us < duration_us(abuse); at_us += REQUEST_EVERY_US)
            request(abuse, at_us);
        break;
    case METHOD_HOLD:
    case METHOD_OVERCLEAR:
        misuse_connection(abuse, method == METHOD_HOLD ? 1 : UINT8_MAX);
        break;
    case METHOD_OVERLAP:
        for (int64_t at_us = 0; at_us < duration_us(abuse); at_us += STEP_US / 4)
            add(abuse, abuse->attacker, at_us,
                from_victim(abuse, J1939_TRANSPORT_CONTROL, J1939_EVERYONE,
                            j1939_announcement(TRANSPORT_BROADCAST, PACKETS, REQUESTED_GROUP)));
        break;
    default:
        diagnose(abuse, method);
    }
}
