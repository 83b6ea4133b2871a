/* A small simulated car, as heard on its one 500 kbit/s bus: about 740 frames a second. */
#pragma once

#include "simulation/sender.h"

/* Where an ID has a counter, it is the low half of the byte before the checksum, which is last. */
enum {
    CAR_ID_STEERING = 0x0A5,     /* 10 ms; counter, CRC-8 */
    CAR_ID_ENGINE = 0x0C9,       /* 10 ms; counter, sum */
    CAR_ID_BRAKE = 0x0F1,        /* 10 ms; counter, XOR */
    CAR_ID_WHEELS = 0x120,       /* 10 ms */
    CAR_ID_MOTION = 0x140,       /* 20 ms; counter, CRC-8 */
    CAR_ID_SPEED = 0x1A0,        /* 20 ms; counter, XOR */
    CAR_ID_PEDAL = 0x1C4,        /* 20 ms; counter */
    CAR_ID_GEARBOX = 0x1F5,      /* 20 ms; counter, sum */
    CAR_ID_ASSIST = 0x220,       /* 20 ms */
    CAR_ID_AIRBAG = 0x260,       /* 50 ms; counter, CRC-8, no signal */
    CAR_ID_FUEL = 0x2C0,         /* 50 ms */
    CAR_ID_DASHBOARD = 0x316,    /* 50 ms */
    CAR_ID_BRAKE_LIGHT = 0x350,  /* on change */
    CAR_ID_INDICATOR = 0x358,    /* on change */
    CAR_ID_BATTERY = 0x3D0,      /* 100 ms */
    CAR_ID_DOORS = 0x410,        /* 100 ms; constant */
    CAR_ID_TEMPERATURES = 0x4C1, /* 200 ms */
    CAR_ID_CLIMATE = 0x520,      /* 500 ms; constant */
    CAR_ID_ODOMETER = 0x5D7,     /* 1 s */
    CAR_ID_NETWORK = 0x5F0,      /* 1 s; constant */
    CAR_ID_FIRST_EXTRA = 0x600,  /* and upwards: 20 to 200 ms; two signals each */
};

enum {
    CAR_ID_COUNT = 20,
    CAR_MAX_EXTRA_IDS = 100,
    CAR_MAX_SECONDS = 7200,
};

typedef enum {
    CAR_STEERING_ANGLE,
    CAR_ENGINE_SPEED,
    CAR_ENGINE_TORQUE,
    CAR_BRAKE_PRESSURE,
    CAR_WHEEL_FRONT_LEFT,
    CAR_WHEEL_FRONT_RIGHT,
    CAR_WHEEL_REAR_LEFT,
    CAR_WHEEL_REAR_RIGHT,
    CAR_YAW_RATE,
    CAR_LATERAL_ACCELERATION,
    CAR_FORWARD_ACCELERATION,
    CAR_SPEED,
    CAR_ACCELERATOR,
    CAR_GEAR,
    CAR_GEARBOX_INPUT_SPEED,
    CAR_ASSIST_ANGLE,
    CAR_FUEL_FLOW,
    CAR_DASHBOARD_SPEED,
    CAR_DASHBOARD_ENGINE_SPEED,
    CAR_BRAKE_LIGHT,
    CAR_INDICATOR,
    CAR_BATTERY_VOLTAGE,
    CAR_COOLANT_TEMPERATURE,
    CAR_OIL_TEMPERATURE,
    CAR_ODOMETER,
    CAR_SIGNAL_COUNT,
} CarSignalName;

extern const Sensor CAR_SIGNALS[CAR_SIGNAL_COUNT];

/* The frames (CanFrame, numbered from 1) of a drive. Each seed is another drive of the same car,
 * and always the same bytes. `extra_ids`, from 0 to CAR_MAX_EXTRA_IDS, makes the bus busier. */
GArray *car_simulate(double seconds, uint32_t seed, int extra_ids);
GArray *car_simulate_with_tester(double seconds, uint32_t seed, int extra_ids);
