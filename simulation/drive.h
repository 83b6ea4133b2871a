/* A driver, and the physics of the car they drive. The driver alternates between a crawl and the
 * open road, so that any minute covers most of each quantity's range. */
#pragma once

#include <glib.h>

typedef enum {
    DRIVE_SPEED_KMH,
    DRIVE_ACCELERATION_MS2,
    DRIVE_ACCELERATOR_PERCENT,
    DRIVE_BRAKE_BAR,
    DRIVE_GEAR,
    DRIVE_ENGINE_RPM,
    DRIVE_TORQUE_NM,
    DRIVE_FUEL_LITRES_PER_HOUR,
    DRIVE_STEERING_DEGREES,
    DRIVE_YAW_DEGREES_PER_S,
    DRIVE_LATERAL_MS2,
    DRIVE_LEFT_WHEELS_KMH,
    DRIVE_RIGHT_WHEELS_KMH,
    DRIVE_COOLANT_CELSIUS,
    DRIVE_OIL_CELSIUS,
    DRIVE_BATTERY_VOLTS,
    DRIVE_ODOMETER_KM,
    DRIVE_BRAKE_LIGHT, /* 0 or 1 */
    DRIVE_INDICATOR,   /* 0 off, 1 left, 2 right */
    DRIVE_QUANTITY_COUNT,
} DriveQuantity;

typedef struct {
    double now[DRIVE_QUANTITY_COUNT];

    /* What the driver means to do. */
    double wanted_kmh, leg_left_s;
    double wanted_turn, turn_left_s; /* the turn is from -1, hard right, to 1 */
    double turn;
} Drive;

/* A drive that is already under way. */
Drive drive_begin(GRand *random);

/* `step_s` is a hundredth of a second at most. */
void drive_advance(Drive *drive, GRand *random, double step_s);
