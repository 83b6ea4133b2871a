/* Tells physical values from the other things that a field may hold. */
#pragma once

#include "can/signals/signal.h"

typedef enum {
    SIGNAL_CONSTANT,
    SIGNAL_STATE,   /* a flag, a mode, or a value that training saw only a few steps of */
    SIGNAL_COUNTER, /* it only ever moves one way: a rolling counter, a clock, an odometer */
    SIGNAL_NOISE,   /* a checksum, or the low bits of something else */
    SIGNAL_PHYSICAL,
} SignalKind;

/* Also fills in what training showed of the signal. `frames` are as for discover_signals(). */
SignalKind signal_kind_of(Signal *signal, const GPtrArray *frames);
