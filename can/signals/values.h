/* The latest value of each of a bus's signals, decoded once for all detectors. */
#pragma once

#include "can/id_table.h"

typedef struct {
    double value;
    double step; /* from the value before; 0 for a first one */
    int64_t time_us;
    int64_t gap_us;   /* since the value before */
    int64_t moved_us; /* when it last changed */
    int64_t stood_us; /* since the change before this value */
    int64_t lasts_us;
    bool seen;
    bool is_doubted; /* its ID has two senders */
    /* The headroom is as in training, or the field was seen to overflow into it, by `overflow`. */
    bool in_reach;
    double overflow;
    uint64_t headroom;
    int64_t stands_in_us; /* for how long others are judged by it */
    Extent extent;
    const char *code; /* the name of the J1939 code that is now sent in place of a value */
} SignalValue;

typedef struct Decoder Decoder;

typedef struct {
    SignalValue *all; /* by the signal's index in the ID table */
    /* The signals of the latest frame's ID are first to end - 1. It carried those whose time is its
     * own. */
    int first, end;
    int newly_coded; /* a signal that the latest frame gave such a code; or -1 */

    const IdTable *id_table;
    Decoder *decoders;
    int *first_by_slot;
} SignalValues;

SignalValues *signal_values_new(const IdTable *id_table);
void signal_values_free(SignalValues *decoded);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(SignalValues, signal_values_free)

/* Takes every frame of one segment. */
void signal_values_see(SignalValues *decoded, const CanFrame *frame, int slot);

/* Says that the latest frame's values may be another sender's. */
void signal_values_doubt(SignalValues *decoded);

/* Whether the value is recent. It may be judged then, by extent_difference(). */
static inline bool signal_value_is_live(const SignalValue *current, int64_t now_us)
{
    return current->seen && !current->is_doubted && now_us - current->time_us <= current->lasts_us;
}

/* The value if other signals may be judged by it, or NAN. */
static inline double signal_value_if_reliable(const SignalValue *current, int64_t now_us)
{
    return current->seen && !current->is_doubted && current->in_reach &&
                   now_us - current->time_us <= current->stands_in_us
               ? current->value
               : NAN;
}
