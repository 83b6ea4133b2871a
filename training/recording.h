/* The frames of one bus in one capture, and which recordings are of the same bus. */
#pragma once

#include "can/frame.h"

typedef struct {
    guint capture; /* its place among the captures */
    int64_t capture_start_us;
    char *capture_name, *bus_name;
    GArray *frames; /* CanFrame; at least one, and no error frames */
} Recording;

void recording_free(Recording *recording);

/* Sorts the Recordings, which are in order of capture, into buses by their IDs. Returns a GPtrArray
 * with a GPtrArray of borrowed Recordings for each bus. */
GPtrArray *recordings_group(const GPtrArray *recordings);
