/* A small simulated truck, as heard on its J1939 bus of 250 kbit/s: about 420 frames a second. */
#pragma once

#include "simulation/sender.h"

enum {
    TRUCK_BITS_PER_SECOND = 250000
};

/* The last byte of an ID is its sender: the engine, the gearbox, the brakes or the tachograph. */
#define TRUCK_ID_TSC1 (ID_EXTENDED | 0x0C000003) /* with a counter and a checksum */
#define TRUCK_ID_ETC1 (ID_EXTENDED | 0x0CF00203)
#define TRUCK_ID_EEC2 (ID_EXTENDED | 0x0CF00300)
#define TRUCK_ID_EEC1 (ID_EXTENDED | 0x0CF00400)
#define TRUCK_ID_TCO1 (ID_EXTENDED | 0x0CFE6CEE)
#define TRUCK_ID_EBC1 (ID_EXTENDED | 0x18F0010B)
#define TRUCK_ID_ETC2 (ID_EXTENDED | 0x18F00503)
#define TRUCK_ID_EBC2 (ID_EXTENDED | 0x18FEBF0B)
#define TRUCK_ID_ET1 (ID_EXTENDED | 0x18FEEE00)
#define TRUCK_ID_CCVS (ID_EXTENDED | 0x18FEF100)
#define TRUCK_ID_LFE (ID_EXTENDED | 0x18FEF200)

/* As car_simulate(). Each ECU first claims its address, and every 5 s the engine broadcasts a long
 * message. */
GArray *truck_simulate(double seconds, uint32_t seed, bool has_tester);
