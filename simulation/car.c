#include "simulation/car.h"

#include "simulation/tester.h"
#include "simulation/wire.h"

enum {
    COUNTER_BITS = 4,
    EXTRA_SIGNALS = 2,
    EXTRA_SIGNAL_BITS = 16,
};

// clang-format off
const Sensor CAR_SIGNALS[CAR_SIGNAL_COUNT] = {
    [CAR_STEERING_ANGLE]         = {CAR_ID_STEERING, SIGNED_BIG(7, 16), DRIVE_STEERING_DEGREES, 0.1, 0, 0.15},
    [CAR_ENGINE_SPEED]           = {CAR_ID_ENGINE, LITTLE(0, 16), DRIVE_ENGINE_RPM, 0.25, 0, 4},
    [CAR_ENGINE_TORQUE]          = {CAR_ID_ENGINE, LITTLE(16, 12), DRIVE_TORQUE_NM, 0.25, 0, 0.8},
    [CAR_BRAKE_PRESSURE]         = {CAR_ID_BRAKE, BIG(7, 12), DRIVE_BRAKE_BAR, 0.05, 0, 0.08},
    [CAR_WHEEL_FRONT_LEFT]       = {CAR_ID_WHEELS, BIG(7, 16), DRIVE_LEFT_WHEELS_KMH, 0.01, 0, 0.08},
    [CAR_WHEEL_FRONT_RIGHT]      = {CAR_ID_WHEELS, BIG(23, 16), DRIVE_RIGHT_WHEELS_KMH, 0.01, 0, 0.08},
    [CAR_WHEEL_REAR_LEFT]        = {CAR_ID_WHEELS, BIG(39, 16), DRIVE_LEFT_WHEELS_KMH, 0.01, 0, 0.08},
    [CAR_WHEEL_REAR_RIGHT]       = {CAR_ID_WHEELS, BIG(55, 16), DRIVE_RIGHT_WHEELS_KMH, 0.01, 0, 0.08},
    [CAR_YAW_RATE]               = {CAR_ID_MOTION, SIGNED_LITTLE(0, 16), DRIVE_YAW_DEGREES_PER_S, 0.02, 0, 0.1},
    [CAR_LATERAL_ACCELERATION]   = {CAR_ID_MOTION, LITTLE(16, 12), DRIVE_LATERAL_MS2, 0.01, -12, 0.04},
    [CAR_FORWARD_ACCELERATION]   = {CAR_ID_MOTION, LITTLE(32, 12), DRIVE_ACCELERATION_MS2, 0.01, -12, 0.04},
    [CAR_SPEED]                  = {CAR_ID_SPEED, LITTLE(0, 16), DRIVE_SPEED_KMH, 0.01, 0, 0.03},
    [CAR_ACCELERATOR]            = {CAR_ID_PEDAL, LITTLE(0, 8), DRIVE_ACCELERATOR_PERCENT, 0.4, 0, 0.3},
    [CAR_GEAR]                   = {CAR_ID_GEARBOX, LITTLE(0, 4), DRIVE_GEAR, 1, 0, 0},
    [CAR_GEARBOX_INPUT_SPEED]    = {CAR_ID_GEARBOX, BIG(15, 16), DRIVE_ENGINE_RPM, 1, 0, 6},
    [CAR_ASSIST_ANGLE]           = {CAR_ID_ASSIST, LITTLE(0, 14), DRIVE_STEERING_DEGREES, 0.1, -500, 0.2},
    [CAR_FUEL_FLOW]              = {CAR_ID_FUEL, BIG(7, 16), DRIVE_FUEL_LITRES_PER_HOUR, 0.01, 0, 0.05},
    [CAR_DASHBOARD_SPEED]        = {CAR_ID_DASHBOARD, LITTLE(0, 12), DRIVE_SPEED_KMH, 0.1, 0, 0},
    [CAR_DASHBOARD_ENGINE_SPEED] = {CAR_ID_DASHBOARD, LITTLE(16, 16), DRIVE_ENGINE_RPM, 1, 0, 0},
    [CAR_BRAKE_LIGHT]            = {CAR_ID_BRAKE_LIGHT, LITTLE(0, 1), DRIVE_BRAKE_LIGHT, 1, 0, 0},
    [CAR_INDICATOR]              = {CAR_ID_INDICATOR, LITTLE(0, 2), DRIVE_INDICATOR, 1, 0, 0},
    [CAR_BATTERY_VOLTAGE]        = {CAR_ID_BATTERY, LITTLE(0, 8), DRIVE_BATTERY_VOLTS, 0.1, 0, 0.06},
    [CAR_COOLANT_TEMPERATURE]    = {CAR_ID_TEMPERATURES, LITTLE(0, 8), DRIVE_COOLANT_CELSIUS, 1, -40, 0.2},
    [CAR_OIL_TEMPERATURE]        = {CAR_ID_TEMPERATURES, LITTLE(8, 8), DRIVE_OIL_CELSIUS, 1, -40, 0.2},
    [CAR_ODOMETER]               = {CAR_ID_ODOMETER, BIG(7, 24), DRIVE_ODOMETER_KM, 0.1, 0, 0},
};
// clang-format on

typedef enum {
    CHECK_NONE,
    CHECK_SUM,
    CHECK_XOR,
    CHECK_CRC8_J1850,
    CHECK_CRC8_AUTOSAR,
    CHECK_CRC8_SMBUS,
    CHECK_KIND_COUNT,
} CheckKind;

static const Checksum CHECKS[CHECK_KIND_COUNT] = {
    [CHECK_SUM] = {.kind = CHECKSUM_SUM},
    [CHECK_XOR] = {.kind = CHECKSUM_XOR},
    [CHECK_CRC8_J1850] = {.kind = CHECKSUM_CRC, .polynomial = 0x1D},
    [CHECK_CRC8_AUTOSAR] = {.kind = CHECKSUM_CRC, .polynomial = 0x2F},
    [CHECK_CRC8_SMBUS] = {.kind = CHECKSUM_CRC, .polynomial = 0x07},
};

/* Each has a clock of its own, which is off by so many parts per million. */
typedef enum {
    ECU_STEERING = 140,
    ECU_ENGINE = -90,
    ECU_BRAKES = 60,
    ECU_GEARBOX = 210,
    ECU_AIRBAG = -170,
    ECU_DASHBOARD = -250,
    ECU_BODY = 30,
} Ecu;

typedef struct {
    CanId id;
    int period_ms;
    int drift_ppm;
    uint8_t length;
    bool has_counter;
    CheckKind check;
} Message;

static const Message MESSAGES[CAR_ID_COUNT] = {
    {CAR_ID_STEERING, 10, ECU_STEERING, 6, true, CHECK_CRC8_J1850},
    {CAR_ID_ENGINE, 10, ECU_ENGINE, 8, true, CHECK_SUM},
    {CAR_ID_BRAKE, 10, ECU_BRAKES, 5, true, CHECK_XOR},
    {CAR_ID_WHEELS, 10, ECU_BRAKES, 8, false, CHECK_NONE},
    {CAR_ID_MOTION, 20, ECU_BRAKES, 8, true, CHECK_CRC8_AUTOSAR},
    {CAR_ID_SPEED, 20, ECU_BRAKES, 8, true, CHECK_XOR},
    {CAR_ID_PEDAL, 20, ECU_ENGINE, 4, true, CHECK_NONE},
    {CAR_ID_GEARBOX, 20, ECU_GEARBOX, 8, true, CHECK_SUM},
    {CAR_ID_ASSIST, 20, ECU_STEERING, 4, false, CHECK_NONE},
    {CAR_ID_AIRBAG, 50, ECU_AIRBAG, 4, true, CHECK_CRC8_J1850},
    {CAR_ID_FUEL, 50, ECU_ENGINE, 8, false, CHECK_NONE},
    {CAR_ID_DASHBOARD, 50, ECU_DASHBOARD, 8, false, CHECK_NONE},
    {CAR_ID_BRAKE_LIGHT, ON_CHANGE, ECU_BODY, 2, false, CHECK_NONE},
    {CAR_ID_INDICATOR, ON_CHANGE, ECU_BODY, 1, false, CHECK_NONE},
    {CAR_ID_BATTERY, 100, ECU_BODY, 3, false, CHECK_NONE},
    {CAR_ID_DOORS, 100, ECU_BODY, 8, false, CHECK_NONE},
    {CAR_ID_TEMPERATURES, 200, ECU_ENGINE, 8, false, CHECK_NONE},
    {CAR_ID_CLIMATE, 500, ECU_BODY, 6, false, CHECK_NONE},
    {CAR_ID_ODOMETER, 1000, ECU_DASHBOARD, 8, false, CHECK_NONE},
    {CAR_ID_NETWORK, 1000, ECU_BODY, 2, false, CHECK_NONE},
};

static Sender sender_of(const Message *message)
{
    Sender sender = {message->period_ms, message->drift_ppm,
                     .frame = {.id = message->id, .length = message->length}};
    /* Status bits that never change, so that idle payloads are not all alike. */
    sender.frame.data[message->length / 2] = (uint8_t)(message->id & 0x50);
    if (message->has_counter)
        sender.counter = (BitField)LITTLE(8 * (message->length - 2), COUNTER_BITS);
    Checksum checksum = CHECKS[message->check];
    checksum.field = (BitField)LITTLE(8 * (message->length - 1), 8);
    checksum.constant = (uint8_t)message->id;
    checker_init(&sender.checker, &checksum);
    sender_take_signals(&sender, CAR_SIGNALS, CAR_SIGNAL_COUNT);
    return sender;
}

/* An ECU that measures again what the car's faster IDs carry. It depends on its number alone, so
 * that every drive is of the same car. */
static Sender extra_sender(int number)
{
    static const int PERIODS_MS[] = {20, 50, 100, 100, 200};
    enum {
        MAX_DRIFT_PPM = 250
    };
    g_autoptr(GRand) design = g_rand_new_with_seed((guint32)number);
    Message message = {CAR_ID_FIRST_EXTRA + (CanId)number,
                       PERIODS_MS[(size_t)number % G_N_ELEMENTS(PERIODS_MS)],
                       .length = CLASSIC_PAYLOAD_BYTES};
    message.drift_ppm = g_rand_int_range(design, -MAX_DRIFT_PPM, MAX_DRIFT_PPM);
    message.check = (CheckKind)g_rand_int_range(design, CHECK_NONE, CHECK_KIND_COUNT);
    message.has_counter = message.check != CHECK_NONE;
    Sender sender = sender_of(&message);
    sender.signal_count = EXTRA_SIGNALS;

    bool big_endian = g_rand_boolean(design);
    for (int i = 0; i < EXTRA_SIGNALS; i++) {
        Sensor *signal = &sender.signals[i];
        *signal = CAR_SIGNALS[g_rand_int_range(design, 0, CAR_FUEL_FLOW + 1)];
        signal->id = message.id;
        signal->scale *= g_rand_double_range(design, 1, 2);
        signal->field = (BitField){i * EXTRA_SIGNAL_BITS + (big_endian ? 7 : 0), EXTRA_SIGNAL_BITS,
                                   big_endian, signal->field.is_signed};
    }
    return sender;
}

static GArray *simulate(double seconds, uint32_t seed, int extra_ids, bool has_tester)
{
    int count = CAR_ID_COUNT + CLAMP(extra_ids, 0, CAR_MAX_EXTRA_IDS);
    g_autofree Sender *senders = g_new(Sender, (gsize)count);
    for (int i = 0; i < count; i++)
        senders[i] = i < CAR_ID_COUNT ? sender_of(&MESSAGES[i]) : extra_sender(i - CAR_ID_COUNT);
    GArray *frames = senders_drive(senders, count, seconds, seed);
    if (has_tester)
        tester_scan(frames, seconds, false);
    wire_arbitrate(frames, DEFAULT_BITS_PER_SECOND);
    return frames;
}

GArray *car_simulate(double seconds, uint32_t seed, int extra_ids)
{
    return simulate(seconds, seed, extra_ids, false);
}

GArray *car_simulate_with_tester(double seconds, uint32_t seed, int extra_ids)
{
    return simulate(seconds, seed, extra_ids, true);
}
