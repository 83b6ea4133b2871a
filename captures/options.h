/* How captures are to be read. Zeroed, it leaves everything to be found out. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Each value is the power of ten that turns the unit into microseconds. */
typedef enum {
    IN_NANOSECONDS = -3,
    IN_MICROSECONDS = 0,
    IN_MILLISECONDS = 3,
    IN_SECONDS = 6,
} TimeUnit;

/* Told of what was skipped, cut short or guessed, while the rest was still read. */
typedef void (*CaptureWarning)(const char *message, void *user);

typedef struct {
    CaptureWarning warn; /* may be NULL */
    void *user;
    bool has_time_unit;
    TimeUnit time_unit;  /* of a text log whose format does not fix it */
    const char *columns; /* "time,id,data", of a table; or NULL */
    uint64_t max_frames; /* that the caller has memory for; or 0 */
} CaptureOptions;

/* Leaves room for that many frames less. */
static inline void capture_options_spend(CaptureOptions *options, uint64_t frames)
{
    if (options->max_frames > 0)
        options->max_frames = frames < options->max_frames ? options->max_frames - frames : 1;
}
