/* What a logger does to the frames that it records. */
#pragma once

#include "simulation/scenarios/scenario.h"

/* Zeroed, it has no fault. */
typedef struct {
    double lost_share, loss_run;   /* the second is the mean number of frames lost in a row */
    double hole_gap_us, hole_us;   /* how far apart its outages are, and how long */
    double stall_gap_us, stall_us; /* the same, where it then hands over its backlog */
    int64_t batch_us;              /* it stamps frames when it is polled, this often */
    int64_t step_us;               /* of its clock */
    double delay_us;               /* the most that a stamp is late */
    double swapped_share, doubled_share;
    double wander_ppm, wander_us; /* how far its clock's rate swings, and in what time */
} Logger;

/* One with a fault or two. */
Logger logger_draw(GRand *random);

/* Changes the frames (CanFrame) in place. */
void logger_record(const Logger *logger, GArray *frames, GRand *random);
