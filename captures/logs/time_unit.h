/* Finds the unit of a log's times from physics: ECUs send at periods of 10 ms to 1 s, and a bus
 * carries no more than its bit rate allows. Units are a thousandfold apart, so one fits at most. */
#pragma once

#include "can/frame.h"
#include "captures/options.h"

typedef struct {
    TimeUnit unit;
    double misfit;
} UnitGuess;

/* The usual unit stands unless a sample speaks for another. */
UnitGuess unit_guess_new(TimeUnit usual);

/* `frames` (CanFrame) are a sample, as read in `unit`. */
void unit_guess_offer(UnitGuess *guess, TimeUnit unit, bool is_usual, const GArray *frames);

/* "milliseconds". */
const char *time_unit_name(TimeUnit unit);
