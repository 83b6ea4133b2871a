#include "simulation/drive.h"

#include <math.h>

#define KMH_PER_MS 3.6
#define SECONDS_PER_HOUR 3600.0
#define DEGREES_PER_RADIAN (180 / G_PI)

/* The driver. */
#define CRAWL_KMH 25.0
#define OPEN_ROAD_MIN_KMH 70.0
#define OPEN_ROAD_MAX_KMH 125.0
#define LEG_MIN_S 9.0
#define LEG_MAX_S 16.0
#define TURN_MIN_S 2.0
#define TURN_MAX_S 5.0
#define CATCH_UP_S 2.5 /* aims to reach the wanted speed in this time */
#define REACTION_S 0.4
#define STEERING_LAG_S 0.8
#define COMFORT_MS2 3.2
#define INDICATED_TURN 0.6
#define TIGHTEST_RADIUS_M 15.0

/* The chassis. */
#define WHEELBASE_M 2.7
#define TRACK_M 1.55
#define STEERING_RATIO 15.0
#define ROLLING_DRAG_MS2 0.12
#define AIR_DRAG_PER_M 0.0003
#define BRAKE_MS2_PER_BAR 0.1
#define BRAKE_LIGHT_BAR 1.0

/* The engine. */
#define ACCELERATOR_MS2_PER_PERCENT 0.04
#define TORQUE_NM_PER_PERCENT 2.4
#define FRICTION_NM 15.0
#define LITRES_PER_HOUR_PER_NM_RPM 3e-5
#define IDLE_RPM 800.0
#define UPSHIFT_RPM 3200.0
#define DOWNSHIFT_RPM 1500.0
#define CLUTCH_LAG_S 0.15
#define WARM_CELSIUS 85.0
#define CELSIUS_PER_LITRE_PER_HOUR 0.8
#define COOLANT_LAG_S 40.0
#define OIL_LAG_S 90.0
#define RESTING_VOLTS 13.6
#define VOLTS_PER_RPM 0.0002
#define FIRST_ODOMETER_KM 48200.0

#define WARM_UP_STEP_S 0.01
enum {
    MIN_WARM_UP_STEPS = 3000,
    MAX_WARM_UP_STEPS = 6000,
};

static const double RPM_PER_KMH[] = {115, 68, 46, 35, 28, 23};

/* A first-order lag. */
static void approach(double *value, double goal, double lag_s, double step_s)
{
    *value += (goal - *value) * step_s / lag_s;
}

static void decide(Drive *drive, GRand *random, double step_s)
{
    drive->leg_left_s -= step_s;
    if (drive->leg_left_s <= 0) {
        drive->leg_left_s = g_rand_double_range(random, LEG_MIN_S, LEG_MAX_S);
        drive->wanted_kmh = drive->wanted_kmh > CRAWL_KMH
                                ? fmax(0, g_rand_double_range(random, -CRAWL_KMH / 2, CRAWL_KMH))
                                : g_rand_double_range(random, OPEN_ROAD_MIN_KMH, OPEN_ROAD_MAX_KMH);
    }
    drive->turn_left_s -= step_s;
    if (drive->turn_left_s <= 0) {
        drive->turn_left_s = g_rand_double_range(random, TURN_MIN_S, TURN_MAX_S);
        drive->wanted_turn = g_rand_double_range(random, -1, 1);
    }
}

static void work_pedals(Drive *drive, double step_s)
{
    double *now = drive->now;
    double speed_ms = now[DRIVE_SPEED_KMH] / KMH_PER_MS;
    double drag_ms2 = ROLLING_DRAG_MS2 * fmin(speed_ms, 1) + AIR_DRAG_PER_M * speed_ms * speed_ms;
    double wanted_ms2 = (drive->wanted_kmh / KMH_PER_MS - speed_ms) / CATCH_UP_S;
    double push_ms2 = CLAMP(wanted_ms2, -COMFORT_MS2, COMFORT_MS2) + drag_ms2;
    approach(&now[DRIVE_ACCELERATOR_PERCENT], fmax(push_ms2, 0) / ACCELERATOR_MS2_PER_PERCENT,
             REACTION_S, step_s);
    approach(&now[DRIVE_BRAKE_BAR], fmax(-push_ms2, 0) / BRAKE_MS2_PER_BAR, REACTION_S, step_s);
    now[DRIVE_BRAKE_LIGHT] = now[DRIVE_BRAKE_BAR] > BRAKE_LIGHT_BAR;

    now[DRIVE_ACCELERATION_MS2] = now[DRIVE_ACCELERATOR_PERCENT] * ACCELERATOR_MS2_PER_PERCENT -
                                  now[DRIVE_BRAKE_BAR] * BRAKE_MS2_PER_BAR - drag_ms2;
    now[DRIVE_SPEED_KMH] = fmax(0, speed_ms + now[DRIVE_ACCELERATION_MS2] * step_s) * KMH_PER_MS;
    now[DRIVE_ODOMETER_KM] += now[DRIVE_SPEED_KMH] * step_s / SECONDS_PER_HOUR;
}

/* The bicycle model. The faster the car, the wider the driver's tightest turn. */
static void steer(Drive *drive, double step_s)
{
    double *now = drive->now;
    double speed_ms = now[DRIVE_SPEED_KMH] / KMH_PER_MS;
    approach(&drive->turn, drive->wanted_turn, STEERING_LAG_S, step_s);
    double curvature = drive->turn / (TIGHTEST_RADIUS_M + speed_ms * speed_ms / COMFORT_MS2);
    now[DRIVE_STEERING_DEGREES] = curvature * WHEELBASE_M * STEERING_RATIO * DEGREES_PER_RADIAN;
    now[DRIVE_YAW_DEGREES_PER_S] = curvature * speed_ms * DEGREES_PER_RADIAN;
    now[DRIVE_LATERAL_MS2] = curvature * speed_ms * speed_ms;
    now[DRIVE_LEFT_WHEELS_KMH] = now[DRIVE_SPEED_KMH] * (1 - curvature * TRACK_M / 2);
    now[DRIVE_RIGHT_WHEELS_KMH] = now[DRIVE_SPEED_KMH] * (1 + curvature * TRACK_M / 2);
    now[DRIVE_INDICATOR] =
        (drive->wanted_turn > INDICATED_TURN) + 2 * (drive->wanted_turn < -INDICATED_TURN);
}

static void run_engine(double *now, double step_s)
{
    size_t gear = (size_t)now[DRIVE_GEAR];
    double geared_rpm = now[DRIVE_SPEED_KMH] * RPM_PER_KMH[gear - 1];
    if (geared_rpm > UPSHIFT_RPM && gear < G_N_ELEMENTS(RPM_PER_KMH))
        now[DRIVE_GEAR]++;
    else if (geared_rpm < DOWNSHIFT_RPM && gear > 1)
        now[DRIVE_GEAR]--;
    approach(&now[DRIVE_ENGINE_RPM], fmax(geared_rpm, IDLE_RPM), CLUTCH_LAG_S, step_s);

    now[DRIVE_TORQUE_NM] = FRICTION_NM + now[DRIVE_ACCELERATOR_PERCENT] * TORQUE_NM_PER_PERCENT;
    now[DRIVE_FUEL_LITRES_PER_HOUR] =
        now[DRIVE_TORQUE_NM] * now[DRIVE_ENGINE_RPM] * LITRES_PER_HOUR_PER_NM_RPM;
    double heat = WARM_CELSIUS + now[DRIVE_FUEL_LITRES_PER_HOUR] * CELSIUS_PER_LITRE_PER_HOUR;
    approach(&now[DRIVE_COOLANT_CELSIUS], heat, COOLANT_LAG_S, step_s);
    approach(&now[DRIVE_OIL_CELSIUS], heat, OIL_LAG_S, step_s);
    now[DRIVE_BATTERY_VOLTS] = RESTING_VOLTS + now[DRIVE_ENGINE_RPM] * VOLTS_PER_RPM;
}

void drive_advance(Drive *drive, GRand *random, double step_s)
{
    decide(drive, random, step_s);
    work_pedals(drive, step_s);
    steer(drive, step_s);
    run_engine(drive->now, step_s);
}

Drive drive_begin(GRand *random)
{
    Drive drive = {.now = {
                       [DRIVE_GEAR] = 1,
                       [DRIVE_COOLANT_CELSIUS] = WARM_CELSIUS,
                       [DRIVE_OIL_CELSIUS] = WARM_CELSIUS,
                       [DRIVE_ODOMETER_KM] = FIRST_ODOMETER_KM,
                   }};
    for (int left = g_rand_int_range(random, MIN_WARM_UP_STEPS, MAX_WARM_UP_STEPS); left > 0;
         left--)
        drive_advance(&drive, random, WARM_UP_STEP_S);
    return drive;
}
