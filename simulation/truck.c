#include "simulation/truck.h"

#include "can/j1939.h"
#include "simulation/tester.h"
#include "simulation/wire.h"

#include <string.h>

enum {
    CONFIGURATION_GROUP = 65251,
    CONFIGURATION_PACKETS = 4,
    CONFIGURATION_EVERY_US = 5000000,
    PACKET_GAP_US = 50000,
};

// clang-format off
static const Sensor SIGNALS[] = {
    {TRUCK_ID_TSC1, LITTLE(8, 16), DRIVE_ENGINE_RPM, 0.125, 0, 6},
    {TRUCK_ID_ETC1, LITTLE(8, 16), DRIVE_SPEED_KMH, 0.006, 0, 0.05},
    {TRUCK_ID_ETC1, LITTLE(40, 16), DRIVE_ENGINE_RPM, 0.125, 0, 6},
    {TRUCK_ID_EEC2, LITTLE(8, 8), DRIVE_ACCELERATOR_PERCENT, 0.4, 0, 0.3},
    {TRUCK_ID_EEC1, LITTLE(16, 8), DRIVE_TORQUE_NM, 4, -500, 2},
    {TRUCK_ID_EEC1, LITTLE(24, 16), DRIVE_ENGINE_RPM, 0.125, 0, 4},
    {TRUCK_ID_TCO1, LITTLE(48, 16), DRIVE_SPEED_KMH, 1.0 / 256, 0, 0.05},
    {TRUCK_ID_EBC1, LITTLE(8, 8), DRIVE_BRAKE_BAR, 0.6, 0, 0.1},
    {TRUCK_ID_ETC2, LITTLE(24, 8), DRIVE_GEAR, 1, -125, 0},
    {TRUCK_ID_EBC2, LITTLE(0, 16), DRIVE_LEFT_WHEELS_KMH, 1.0 / 256, 0, 0.08},
    {TRUCK_ID_ET1, LITTLE(0, 8), DRIVE_COOLANT_CELSIUS, 1, -40, 0.2},
    {TRUCK_ID_CCVS, LITTLE(8, 16), DRIVE_SPEED_KMH, 1.0 / 256, 0, 0.05},
    {TRUCK_ID_LFE, LITTLE(0, 16), DRIVE_FUEL_LITRES_PER_HOUR, 0.05, 0, 0.05},
};
// clang-format on

static const struct {
    CanId id;
    int period_ms;
} MESSAGES[] = {
    {TRUCK_ID_TSC1, 10},  {TRUCK_ID_ETC1, 10},  {TRUCK_ID_EEC2, 50},  {TRUCK_ID_EEC1, 10},
    {TRUCK_ID_TCO1, 50},  {TRUCK_ID_EBC1, 100}, {TRUCK_ID_ETC2, 100}, {TRUCK_ID_EBC2, 100},
    {TRUCK_ID_ET1, 1000}, {TRUCK_ID_CCVS, 100}, {TRUCK_ID_LFE, 100},
};

static const struct {
    uint8_t address, function;
    int drift_ppm;
} ECUS[] = {{0x00, 0, -90}, {0x03, 3, 210}, {0x0B, 9, 60}, {0xEE, 20, -170}};

static Sender sender_of(CanId id, int period_ms)
{
    Sender sender = {period_ms, .frame = {.id = id, .length = CLASSIC_PAYLOAD_BYTES}};
    for (size_t i = 0; i < G_N_ELEMENTS(ECUS); i++)
        sender.drift_ppm += ECUS[i].address == j1939_source(id) ? ECUS[i].drift_ppm : 0;
    /* What it does not measure is "not available". */
    memset(sender.frame.data, 0xFF, CLASSIC_PAYLOAD_BYTES);
    if (id == TRUCK_ID_TSC1) {
        sender.counter = (BitField)LITTLE(56, 3);
        sender.frame.data[7] = 0;
        checker_init(&sender.checker, &(Checksum){CHECKSUM_J1939_TSC1, .field = LITTLE(60, 4)});
    }
    sender_take_signals(&sender, SIGNALS, G_N_ELEMENTS(SIGNALS));
    return sender;
}

static void add_frame(GArray *frames, int64_t time_us, unsigned group, unsigned source,
                      uint64_t payload)
{
    CanFrame frame = j1939_frame(j1939_id(6, group, J1939_EVERYONE, source), payload);
    frame.time_us = DRIVE_START_US + time_us;
    g_array_append_val(frames, frame);
}

static void add_network_messages(GArray *frames, double seconds)
{
    const uint64_t identity = 0x0A212345;
    for (size_t i = 0; i < G_N_ELEMENTS(ECUS); i++)
        add_frame(frames, 0, J1939_ADDRESS_CLAIM, ECUS[i].address,
                  (uint64_t)ECUS[i].function << 40 | (identity + i));
    for (int64_t time_us = SECOND_US; (double)(time_us + SECOND_US) < seconds * SECOND_US;
         time_us += CONFIGURATION_EVERY_US) {
        add_frame(
            frames, time_us, J1939_TRANSPORT_CONTROL, 0,
            j1939_announcement(TRANSPORT_BROADCAST, CONFIGURATION_PACKETS, CONFIGURATION_GROUP));
        for (int packet = 1; packet <= CONFIGURATION_PACKETS; packet++)
            add_frame(frames, time_us + (int64_t)packet * PACKET_GAP_US, J1939_TRANSPORT_DATA, 0,
                      UINT64_C(0xFFFF20C8A012C000) | (uint64_t)packet);
    }
}

GArray *truck_simulate(double seconds, uint32_t seed, bool has_tester)
{
    g_autofree Sender *senders = g_new(Sender, G_N_ELEMENTS(MESSAGES));
    for (size_t i = 0; i < G_N_ELEMENTS(MESSAGES); i++)
        senders[i] = sender_of(MESSAGES[i].id, MESSAGES[i].period_ms);
    GArray *frames = senders_drive(senders, G_N_ELEMENTS(MESSAGES), seconds, seed);
    add_network_messages(frames, seconds);
    if (has_tester)
        tester_scan(frames, seconds, true);
    wire_arbitrate(frames, TRUCK_BITS_PER_SECOND);
    return frames;
}
