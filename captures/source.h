/* What a kind of input (a text log, a packet file) gives the reader.
 * A source's messages leave out the file's name, which the reader adds. */
#pragma once

#include "captures/status.h"

/* The first member of each kind's own structure. */
typedef struct Source Source;
struct Source {
    /* Fills whole frames, from 1 up to `room`, and returns how many; 0 at the end. An error, which
     * sets `error`, comes after those frames. */
    size_t (*next)(Source *source, CanFrame *frames, size_t room, GError **error);
    /* Optional. Makes a waiting next() return. It is called from a signal handler. */
    void (*stop)(Source *source);
    void (*free)(Source *source);
};
