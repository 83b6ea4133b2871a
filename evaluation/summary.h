/* The figures that a Score comes to. Each is NAN where there is nothing to count. */
#pragma once

#include "evaluation/score.h"

double counts_precision(Counts counts);
double counts_recall(Counts counts);
double counts_f_score(Counts counts);

#define ALL_CLASSES CLASS_COUNT

typedef struct {
    uint32_t attacks, false_incidents;
    double detected, median_delay_seconds, covered, right_class, attack_frame_f_score;
    double named, whole_frame_f_score;
    double false_incidents_per_hour;
    Counts windows, frames;
} Summary;

/* Of one class, or of ALL_CLASSES. */
Summary summary_of(const Score *score, AttackClass attack_class);
