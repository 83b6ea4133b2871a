/* A DBC file: a vehicle's messages, and the signals in each. Only what decoding needs is kept. */
#pragma once

#include "can/bit_field.h"
#include "can/frame.h"

enum {
    DBC_MAX_BYTES = 32 << 20,
    DBC_MAX_MESSAGES = 1 << 16,
    DBC_MAX_SIGNALS = 1 << 18,
    DBC_MAX_TEXT_BYTES = 512, /* of a name or a unit */
    DBC_MAX_NESTING = 8,      /* of multiplexers */
};

typedef struct {
    uint64_t first, last;
} DbcRange;

typedef struct DbcSignal DbcSignal;

struct DbcSignal {
    char *name, *unit; /* printable UTF-8 */
    BitField field;    /* as the file has it, so it may fit no frame */
    bool is_float;     /* IEEE 754, of 32 or 64 bits */
    double scale, offset;
    bool is_multiplexer;
    GArray *pages;             /* DbcRange: the selector's values that bring it; NULL if any do */
    const DbcSignal *selector; /* NULL if it has no pages, or the file does not say which */
    int line;
};

typedef struct {
    CanId id;
    char *name;
    GPtrArray *signals; /* DbcSignal */
} DbcMessage;

typedef struct {
    GPtrArray *messages; /* DbcMessage, in the file's order; at least one */
    bool is_j1939;
} Dbc;

/* Errors read "PATH: line 12: CAUSE". */
Dbc *dbc_load(const char *path, GError **error);

/* The same for a file's bytes, which may be anything. Errors read "line 12: CAUSE". */
Dbc *dbc_parse(const void *bytes, size_t size, GError **error);

void dbc_free(Dbc *dbc);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Dbc, dbc_free)

/* The first message with this ID, or NULL. Failing that, a J1939 file gives one of the same
 * parameter group, from the same source if it can. Searches the whole file: keep the result. */
const DbcMessage *dbc_find(const Dbc *dbc, CanId id);

/* Whether the frame is long enough for the signal, and its multiplexers select it. */
bool dbc_signal_is_in(const DbcSignal *signal, const CanFrame *frame);
