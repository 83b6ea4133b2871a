/* What a kind of input (a text log, a packet file) gives the reader.
 * A source's messages leave out the file's name, which the reader adds. */
#pragma once

#include "captures/status.h"

/* The first member of each kind's own structure. */
typedef struct Source Source;
struct Source {
    /* Fills the whole frame. False at the end, and on an error, which sets `error`. */
    bool (*next)(Source *source, CanFrame *frame, GError **error);
    /* Optional. Makes a waiting next() return. It is called from a signal handler. */
    void (*stop)(Source *source);
    void (*free)(Source *source);
};
