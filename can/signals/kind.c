#include "can/signals/kind.h"

#include "models/quantile.h"

enum {
    FEWEST_LEVELS = 12,
    FEWEST_MOVES = 16,
    /* A physical value's usual move is under this share of its range. */
    SMOOTH_ONE_IN = 10,
    BACKWARDS_ONE_IN = 50,
    NARROWEST_WITH_CODE_BITS = 8,
};

/* Leaves out the few wild values of an ECU that is starting. */
static const double RANGE_QUANTILE = 0.002;

static GArray *read_values(const Signal *signal, const GPtrArray *frames)
{
    GArray *values = doubles_new();
    double value = 0;
    for (guint i = 0; i < frames->len; i++)
        if (signal_read(signal, frames->pdata[i], &value))
            doubles_add(values, value);
    return values;
}

/* A code lies far above the readings, at the top of the field. J1939 reserves all ones for it. */
static void find_no_value_code(Signal *signal, const GArray *values)
{
    double lowest = INFINITY;
    double highest = -INFINITY;
    double next_highest = -INFINITY;
    for (guint i = 0; i < values->len; i++) {
        double value = doubles_at(values, i);
        lowest = MIN(lowest, value);
        if (value != highest)
            next_highest = MAX(next_highest, MIN(value, highest));
        highest = MAX(highest, value);
    }
    double top = ldexp(1, signal->field.length - signal->field.is_signed) - 1;
    bool is_apart = highest > 0.9 * top && highest - next_highest > (next_highest - lowest) / 10;
    bool is_reserved = signal->id & ID_EXTENDED && highest < 0.9 * top;
    signal->has_no_value_code =
        signal->field.length >= NARROWEST_WITH_CODE_BITS && (is_apart || is_reserved);
    signal->no_value_code = !signal->has_no_value_code ? 0 : is_apart ? highest : top;
}

SignalKind signal_kind_of(Signal *signal, const GPtrArray *frames)
{
    g_autoptr(GArray) with_codes = read_values(signal, frames);
    find_no_value_code(signal, with_codes);
    g_autoptr(GArray) values = read_values(signal, frames);
    g_autoptr(GArray) moves = doubles_new();
    guint rises = 0;
    Extent extent = signal_extent(signal);
    for (guint i = 1; i < values->len; i++) {
        double move = extent_difference(&extent, doubles_at(values, i), doubles_at(values, i - 1));
        rises += move > 0;
        if (move != 0)
            doubles_add(moves, fabs(move));
    }
    signal->low = quantile_of(values, RANGE_QUANTILE);
    signal->high = quantile_of(values, 1 - RANGE_QUANTILE);

    double range = signal_range(signal);
    if (moves->len == 0)
        return SIGNAL_CONSTANT;
    if (moves->len < FEWEST_MOVES)
        return SIGNAL_STATE;
    if (MIN(rises, moves->len - rises) <= moves->len / BACKWARDS_ONE_IN)
        return SIGNAL_COUNTER;
    /* A field that was cut too wide moves in multiples of its true step. */
    if (range < FEWEST_LEVELS * quantile_of(moves, 0))
        return SIGNAL_STATE;
    return SMOOTH_ONE_IN * quantile_of(moves, 0.5) <= range ? SIGNAL_PHYSICAL : SIGNAL_NOISE;
}
