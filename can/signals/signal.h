/* A number that an ID's frames carry. */
#pragma once

#include "can/bit_field.h"
#include "can/frame.h"

#include <math.h>

enum {
    MAX_SIGNAL_BITS = 32,
    MAX_SIGNAL_NAME_BYTES = 64,
    MAX_UNIT_BYTES = 24,
};

#define MAX_SIGNAL_SCALING 1e30 /* the largest size of a scale or an offset */

/* Past its range in training a signal may saturate, which costs a relation the excess, or mirror
 * its partner, as a speed does in reverse gear, which costs twice that. */
#define SIGNAL_EXCESS_ALLOWANCE 2.2

typedef struct {
    CanId id;
    BitField field;
    /* A multiplexed signal is only in the frames where `selector` holds `selection`. */
    BitField selector; /* of length 0 if it is in every frame */
    int64_t selection;

    /* From a DBC; otherwise NULL, NULL, 1 and 0. The signal owns its texts. */
    char *name, *unit;
    double scale, offset;

    /* The bits above a discovered field that never changed. Once they do, the field may have
     * overflowed into them. */
    uint8_t headroom_mask[MAX_PAYLOAD_BYTES];
    uint8_t headroom_bits[MAX_PAYLOAD_BYTES];

    /* What training showed, in the field's own steps. */
    double low, high;
    bool has_no_value_code; /* the sender gives this when it has no reading: */
    double no_value_code;
} Signal;

void signal_clear(Signal *signal);

/* An empty GArray of Signal, which frees their texts. */
GArray *signals_new(void);

/* Whether the signal is well formed, and lies within a payload of that length. */
bool signal_fits(const Signal *signal, int payload_bytes);

bool signal_is_selected(const Signal *signal, const CanFrame *frame);

/* False if the frame, which is of the signal's ID and usual length, does not carry a value. */
bool signal_read(const Signal *signal, const CanFrame *frame, double *value);

static inline double signal_range(const Signal *signal)
{
    return signal->high - signal->low;
}

/* What a change in the signal is measured against. A range of few steps is a coarse field, or one
 * that training hardly moved, and says little of what a large change is. Nor does one
 * that lies far from zero, as that of a torque with an offset does at idle. */
static inline double signal_scale(const Signal *signal)
{
    const double unseen_steps = 400;
    return MAX(signal_range(signal) + unseen_steps, signal->high / 3);
}

/* The figures of a signal that are needed for each of its values, close together. */
typedef struct {
    double low, high, range, scale;
    double span; /* the number of values that its field has */
} Extent;

static inline Extent signal_extent(const Signal *signal)
{
    return (Extent){signal->low, signal->high, signal_range(signal), signal_scale(signal),
                    (double)(UINT64_C(1) << signal->field.length)};
}

/* `to` less `from`, the short way round the field: an angle or an overflow is no leap. */
static inline double extent_difference(const Extent *extent, double to, double from)
{
    double difference = to - from;
    return 2 * fabs(difference) <= extent->span ? difference : remainder(difference, extent->span);
}

/* In the DBC's unit. */
static inline double signal_physical(const Signal *signal, double value)
{
    return value * signal->scale + signal->offset;
}

/* Text returned by value, for use inside one printf call. */
typedef struct {
    char text[MAX_SIGNAL_NAME_BYTES + 32];
} SignalText;

/* "WheelSpeedFL", or with no DBC "0x120[7|16@0+]": the ID, and the field as a DBC would give it. */
SignalText signal_name(const Signal *signal);

/* "84.2 km/h", or with no DBC the field's own number. */
SignalText signal_value_text(const Signal *signal, double value);

/* The same for a difference of values, which takes no offset. */
SignalText signal_amount_text(const Signal *signal, double amount);
