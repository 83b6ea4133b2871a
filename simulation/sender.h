/* What the simulated vehicles are made of: ECUs' messages, each sent by its own clock. */
#pragma once

#include "can/checksum.h"
#include "simulation/drive.h"

/* The time at which every drive starts: 2024-01-01 00:00 UTC. */
#define DRIVE_START_US (INT64_C(1704067200) * SECOND_US)

enum {
    ON_CHANGE = 0,
    MAX_MESSAGE_SIGNALS = 4,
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

typedef struct {
    CanId id;
    BitField field;
    DriveQuantity quantity; /* = the field's value * scale + offset */
    double scale, offset;
    double noise; /* the sensor's largest error, in the quantity's unit */
} Sensor;

typedef struct {
    int period_ms; /* or ON_CHANGE */
    int drift_ppm; /* of the sending ECU's clock */
    Sensor signals[MAX_MESSAGE_SIGNALS];
    int signal_count;
    BitField counter; /* of length 0 if it has none */
    Checker checker;
    CanFrame frame; /* as last composed; to begin with, its ID and its bits that never change */

    double due_us;
    uint32_t count;
} Sender;

/* Gives the sender those of `signals` that have its ID. */
void sender_take_signals(Sender *sender, const Sensor *signals, int count);

/* Returns the frames (CanFrame) of a drive, stamped with the time each is ready to be sent. */
GArray *senders_drive(Sender *senders, int count, double seconds, uint32_t seed);
