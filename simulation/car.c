#include "simulation/car.h"

#include "can/checksum.h"
#include "simulation/wire.h"

#include <string.h>

enum {
    STEP_US = 1000,
    JITTER_US = 200, /* a task runs up to this late, and never early */
    ON_CHANGE = 0,
    MAX_MESSAGE_SIGNALS = 4,
    COUNTER_BITS = 4,
    EXTRA_SIGNALS = 2,
    EXTRA_SIGNAL_BITS = 16,
};

#define LITTLE(start, length)                                                                      \
    {                                                                                              \
        start, length, false, false                                                                \
    }
#define BIG(start, length)                                                                         \
    {                                                                                              \
        start, length, true, false                                                                 \
    }
#define SIGNED_LITTLE(start, length)                                                               \
    {                                                                                              \
        start, length, false, true                                                                 \
    }
#define SIGNED_BIG(start, length)                                                                  \
    {                                                                                              \
        start, length, true, true                                                                  \
    }

// clang-format off
const CarSignal CAR_SIGNALS[CAR_SIGNAL_COUNT] = {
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

typedef struct {
    CanId id;
    int period_ms;
    int drift_ppm; /* of the sending ECU's clock */
    uint8_t length;
    bool has_counter;
    CheckKind check;
} Message;

static const Message MESSAGES[CAR_ID_COUNT] = {
    {CAR_ID_STEERING, 10, 140, 6, true, CHECK_CRC8_J1850},
    {CAR_ID_ENGINE, 10, -90, 8, true, CHECK_SUM},
    {CAR_ID_BRAKE, 10, 60, 5, true, CHECK_XOR},
    {CAR_ID_WHEELS, 10, 60, 8, false, CHECK_NONE},
    {CAR_ID_MOTION, 20, 60, 8, true, CHECK_CRC8_AUTOSAR},
    {CAR_ID_SPEED, 20, 60, 8, true, CHECK_XOR},
    {CAR_ID_PEDAL, 20, -90, 4, true, CHECK_NONE},
    {CAR_ID_GEARBOX, 20, 210, 8, true, CHECK_SUM},
    {CAR_ID_ASSIST, 20, 140, 4, false, CHECK_NONE},
    {CAR_ID_AIRBAG, 50, -170, 4, true, CHECK_CRC8_J1850},
    {CAR_ID_FUEL, 50, -90, 8, false, CHECK_NONE},
    {CAR_ID_DASHBOARD, 50, -250, 8, false, CHECK_NONE},
    {CAR_ID_BRAKE_LIGHT, ON_CHANGE, 0, 2, false, CHECK_NONE},
    {CAR_ID_INDICATOR, ON_CHANGE, 0, 1, false, CHECK_NONE},
    {CAR_ID_BATTERY, 100, 30, 3, false, CHECK_NONE},
    {CAR_ID_DOORS, 100, 30, 8, false, CHECK_NONE},
    {CAR_ID_TEMPERATURES, 200, -90, 8, false, CHECK_NONE},
    {CAR_ID_CLIMATE, 500, 30, 6, false, CHECK_NONE},
    {CAR_ID_ODOMETER, 1000, -250, 8, false, CHECK_NONE},
    {CAR_ID_NETWORK, 1000, 30, 2, false, CHECK_NONE},
};

typedef struct {
    Message message;
    CarSignal signals[MAX_MESSAGE_SIGNALS];
    int signal_count;
    double due_us;
    uint32_t counter;
    Checker checker;
    CanFrame frame; /* as last composed */
} Sender;

static Sender standard_sender(const Message *message)
{
    Sender sender = {.message = *message};
    for (int i = 0; i < CAR_SIGNAL_COUNT; i++)
        if (CAR_SIGNALS[i].id == message->id)
            sender.signals[sender.signal_count++] = CAR_SIGNALS[i];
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
    Sender sender = {.signal_count = EXTRA_SIGNALS};
    Message *message = &sender.message;
    message->id = CAR_ID_FIRST_EXTRA + (CanId)number;
    message->period_ms = PERIODS_MS[(size_t)number % G_N_ELEMENTS(PERIODS_MS)];
    message->drift_ppm = g_rand_int_range(design, -MAX_DRIFT_PPM, MAX_DRIFT_PPM);
    message->length = CLASSIC_PAYLOAD_BYTES;
    message->check = (CheckKind)g_rand_int_range(design, CHECK_NONE, CHECK_KIND_COUNT);
    message->has_counter = message->check != CHECK_NONE;

    bool big_endian = g_rand_boolean(design);
    for (int i = 0; i < EXTRA_SIGNALS; i++) {
        CarSignal *signal = &sender.signals[i];
        *signal = CAR_SIGNALS[g_rand_int_range(design, 0, CAR_FUEL_FLOW + 1)];
        signal->id = message->id;
        signal->scale *= g_rand_double_range(design, 1, 2);
        signal->field = (BitField){i * EXTRA_SIGNAL_BITS + (big_endian ? 7 : 0), EXTRA_SIGNAL_BITS,
                                   big_endian, signal->field.is_signed};
    }
    return sender;
}

static void switch_on(Sender *sender, GRand *random)
{
    const Message *message = &sender->message;
    sender->due_us = g_rand_double(random) * message->period_ms * MILLISECOND_US;
    sender->counter = g_rand_int(random);
    sender->frame = (CanFrame){.id = message->id, .length = message->length};
    /* Status bits that never change, so that idle payloads are not all alike. */
    sender->frame.data[message->length / 2] = (uint8_t)(message->id & 0x50);

    Checksum checksum = CHECKS[message->check];
    checksum.field = (BitField)LITTLE(8 * (message->length - 1), 8);
    checksum.constant = (uint8_t)message->id;
    checker_init(&sender->checker, &checksum);
}

static void measure(Sender *sender, const Drive *drive, GRand *random)
{
    for (int i = 0; i < sender->signal_count; i++) {
        const CarSignal *signal = &sender->signals[i];
        double reading = drive->now[signal->quantity];
        if (signal->noise > 0) {
            /* The difference of two uniform draws: small errors are the commonest. */
            reading += signal->noise * g_rand_double(random);
            reading -= signal->noise * g_rand_double(random);
        }
        bit_field_set_value(signal->field, sender->frame.data,
                            (reading - signal->offset) / signal->scale);
    }
}

static void transmit(Sender *sender, int64_t due_us, GRand *random, GArray *frames)
{
    const Message *message = &sender->message;
    CanFrame *frame = &sender->frame;
    if (message->has_counter)
        bit_field_write((BitField)LITTLE(8 * (frame->length - 2), COUNTER_BITS), frame->data,
                        sender->counter++);
    checker_mend(&sender->checker, frame);
    frame->time_us = CAR_START_US + due_us + g_rand_int_range(random, 0, JITTER_US);
    g_array_append_vals(frames, frame, 1);
}

static void run_sender(Sender *sender, int64_t now_us, const Drive *drive, GRand *random,
                       GArray *frames)
{
    const Message *message = &sender->message;
    if (message->period_ms == ON_CHANGE) {
        CanFrame before = sender->frame;
        measure(sender, drive, random);
        if (now_us == 0 || memcmp(before.data, sender->frame.data, before.length) != 0)
            transmit(sender, now_us, random, frames);
    } else if (sender->due_us < (double)(now_us + STEP_US)) {
        measure(sender, drive, random);
        transmit(sender, (int64_t)sender->due_us, random, frames);
        sender->due_us += (1 + message->drift_ppm * 1e-6) * message->period_ms * MILLISECOND_US;
    }
}

GArray *car_simulate(double seconds, uint32_t seed, int extra_ids)
{
    /* The driver has a generator apart, so that extra IDs do not change the drive. */
    g_autoptr(GRand) driver = g_rand_new_with_seed(seed);
    g_autoptr(GRand) electronics = g_rand_new_with_seed(g_rand_int(driver));
    Drive drive = drive_begin(driver);

    int count = CAR_ID_COUNT + CLAMP(extra_ids, 0, CAR_MAX_EXTRA_IDS);
    g_autofree Sender *senders = g_new(Sender, (gsize)count);
    for (int i = 0; i < count; i++) {
        senders[i] =
            i < CAR_ID_COUNT ? standard_sender(&MESSAGES[i]) : extra_sender(i - CAR_ID_COUNT);
        switch_on(&senders[i], electronics);
    }

    GArray *frames = g_array_new(FALSE, FALSE, sizeof(CanFrame));
    for (int64_t now_us = 0; (double)now_us < seconds * SECOND_US; now_us += STEP_US) {
        drive_advance(&drive, driver, (double)STEP_US / SECOND_US);
        for (int i = 0; i < count; i++)
            run_sender(&senders[i], now_us, &drive, electronics, frames);
    }
    wire_arbitrate(frames, DEFAULT_BITS_PER_SECOND);
    return frames;
}
