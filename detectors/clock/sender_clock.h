/* Follows the clock by which one periodic ID is sent. Its phase is how far the frames are from
 * whole periods since the first. That lies on a line, whose slope is the clock's error in rate: in
 * microseconds a second, which is ppm. When the phase jumps, the old line is kept as the owner's,
 * and a second one follows the newcomer. */
#pragma once

#include "models/running_line.h"

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    double period_us; /* with this set and all else zero, it is ready */

    bool has_begun;
    int64_t origin_us, last_us;
    double lateness_us, least_jump_us;
    RunningLine owner, newcomer;
    bool has_jumped;
    int64_t jump_us;
    double shift_us; /* of the phase, at the jump */
    int64_t gap_at_jump_us;
    int64_t off_line_us; /* when the frames last left the line that is followed */
    int64_t off_line_gap_us;
    bool was_on_line;
    int frames_at_home; /* the latest in a row that were on the owner's line again */

    /* A frame is often held up and almost never early, so each round gives its earliest. */
    struct {
        int frames;
        int64_t start_us, earliest_us;
        double offset_us; /* of that frame from the line that is followed */
        double first_offset_us;
    } round;
    double stray_us; /* the offset of the round before, if that was off the line; or 0 */
} SenderClock;

typedef enum {
    CLOCK_KEPT,
    CLOCK_JUMPED,
    CLOCK_RETURNED, /* to the owner's line */
} ClockEvent;

ClockEvent sender_clock_see(SenderClock *sender, int64_t now_us);

/* Takes the newcomer for the owner. */
void sender_clock_accept(SenderClock *sender);

/* By how many ppm the newcomer's period is longer than the owner's, and the standard error of that,
 * which is infinite at first. */
typedef struct {
    double ppm, error_ppm;
} RateChange;

RateChange sender_clock_rate_change(const SenderClock *sender);

/* Of the frames about one of its lines. */
double sender_clock_scatter_us(const RunningLine *line);
