/* Stage 3, for one Measurement: turns the subjects that are out of the ordinary into evidence. It
 * does so at each tick, and for the live verdict at once where odd frames come thick and fast. */
#pragma once

#include "engine/weigh/hindsight.h"

typedef struct Weighing Weighing;

typedef struct {
    Weigher live;
    Hindsight *hindsight;      /* NULL if no final verdict is wanted */
    EvidenceTaker both_takers; /* for what needs no hindsight */
    double false_alarms_per_hour;
} WeighingOptions;

/* Both outlive it. */
Weighing *weighing_new(Measurement *measurement, const WeighingOptions *options, uint8_t bus);
void weighing_free(Weighing *weighing);

/* Takes the findings at the frame that was last measured. */
void weighing_see(Weighing *weighing, const Record *record, uint64_t position);

/* The segment is over: weighs what is left. `last` is the frame that was last measured. */
void weighing_end_segment(Weighing *weighing, Moment last);

/* What flows back: the bus is under attack, so nothing recent is learned. */
void weighing_distrust(Weighing *weighing);
