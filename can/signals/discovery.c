/* A number's high bits flip less often than its low bits, and only as the low bits carry or borrow.
 * So a field starts at the calmest bit left, and grows downwards while that holds, into the next
 * byte or the one before: whichever carries tells the byte order. */
#include "can/signals/discovery.h"

#include "can/checksum.h"
#include "can/signals/multiplex.h"
#include "models/quantile.h"

enum {
    PAYLOAD_BITS = 8 * MAX_PAYLOAD_BYTES,
    NO_BIT = -1,
    /* A field that changes more often than this is judged on its first changes. */
    MOST_CHANGES = 512,
    HEADROOM_BITS = 2,
};

/* A bit that flips in this share of frames is under the noise, where no carry shows. */
static const double NOISE_RATE = 0.3;
/* Over a break in the recording a value jumps, and no carry shows either. */
static const double BREAK_WEIGHT = 0.02;

typedef struct {
    const GPtrArray *frames;
    int length;
    int64_t longest_gap_us;
    double flips[PAYLOAD_BITS];
    bool taken[PAYLOAD_BITS];
} Bits;

static const uint8_t *data_at(const Bits *bits, guint index)
{
    return ((const CanFrame *)bits->frames->pdata[index])->data;
}

static int64_t gap_before(const Bits *bits, guint index)
{
    return ((const CanFrame *)bits->frames->pdata[index])->time_us -
           ((const CanFrame *)bits->frames->pdata[index - 1])->time_us;
}

/* It leaves room for a few lost frames. */
static void measure_longest_gap(Bits *bits)
{
    g_autoptr(GArray) gaps_us = doubles_new();
    for (guint i = 1; i < bits->frames->len; i += 1 + bits->frames->len / MOST_CHANGES)
        doubles_add(gaps_us, (double)gap_before(bits, i));
    bits->longest_gap_us = (int64_t)(4 * quantile_of(gaps_us, 0.8));
}

/* What the step to that frame counts for. */
static double step_weight(const Bits *bits, guint index)
{
    int64_t gap_us = gap_before(bits, index);
    return gap_us >= 0 && gap_us <= bits->longest_gap_us ? 1 : BREAK_WEIGHT;
}

static int bit_of(const uint8_t *data, int bit)
{
    return data[bit / 8] >> bit % 8 & 1;
}

static void count_flips(Bits *bits)
{
    for (guint i = 1; i < bits->frames->len; i++)
        for (int byte = 0; byte < bits->length; byte++)
            for (unsigned set = data_at(bits, i - 1)[byte] ^ data_at(bits, i)[byte]; set;
                 set &= set - 1)
                bits->flips[8 * byte + __builtin_ctz(set)] += step_weight(bits, i);
}

static bool is_inside(const Bits *bits, int bit)
{
    return bit >= 0 && bit < 8 * bits->length;
}

static bool is_free(const Bits *bits, int bit)
{
    return is_inside(bits, bit) && bits->flips[bit] > 0 && !bits->taken[bit];
}

static int bit_below(int bit, bool big_endian)
{
    return bit % 8 > 0 || !big_endian ? bit - 1 : bit + 15;
}

static int bit_above(int bit, bool big_endian)
{
    return bit % 8 < 7 || !big_endian ? bit + 1 : bit - 15;
}

/* A field as it grows. */
typedef struct {
    int top, bottom, length;
    bool big_endian, crosses_bytes;
} Run;

static BitField field_of(Run run)
{
    return (BitField){run.big_endian ? run.top : run.bottom, run.length, run.big_endian, false};
}

/* How surely `bit` carries into the run, from -1 to 1: when the run steps by one, the bit below
 * goes the other way. Under a sign bit, its copies go the same way. */
static double carry_evidence(const Bits *bits, Run run, int bit)
{
    BitField field = field_of(run);
    uint64_t mask = (UINT64_C(1) << run.length) - 1;
    uint64_t last = bit_field_read(field, data_at(bits, 0));
    double steps = 0;
    double votes = 0;
    for (guint i = 1; i < bits->frames->len && steps < MOST_CHANGES; i++) {
        uint64_t value = bit_field_read(field, data_at(bits, i));
        uint64_t step = (value - last) & mask;
        last = value;
        if (step != 1 && step != mask)
            continue;
        int move = bit_of(data_at(bits, i), bit) - bit_of(data_at(bits, i - 1), bit);
        steps += step_weight(bits, i);
        votes += step_weight(bits, i) * (run.length == 1 ? move != 0 : step == 1 ? -move : move);
    }
    return steps > 0 ? votes / steps : 0;
}

static bool is_noisy(const Bits *bits, int bit)
{
    return bits->flips[bit] > NOISE_RATE * bits->frames->len;
}

static double fitness(const Bits *bits, Run run, int bit)
{
    if (!is_free(bits, bit) || 2 * bits->flips[bit] < bits->flips[run.bottom])
        return 0;
    double evidence = carry_evidence(bits, run, bit);
    bool is_same_byte = bit / 8 == run.bottom / 8;
    if (evidence >= (run.length == 1 ? 0.7 : is_same_byte ? 0.2 : 0.4))
        return evidence;
    /* Under the noise, the bits flip about as often as each other. */
    bool is_level =
        3 * bits->flips[bit] < 4 * bits->flips[run.bottom] || is_noisy(bits, run.bottom);
    return run.length > 2 && is_same_byte && is_level ? 0.1 : 0;
}

static Run grow(const Bits *bits, int top)
{
    Run run = {top, top, 1, true, false};
    while (run.length < MAX_SIGNAL_BITS) {
        Run next = run;
        double best = fitness(bits, run, bit_below(run.bottom, run.big_endian));
        if (run.bottom % 8 == 0 && !run.crosses_bytes) {
            double little = fitness(bits, run, bit_below(run.bottom, false));
            next.big_endian = best >= little;
            next.crosses_bytes = true;
            best = MAX(best, little);
        }
        if (best == 0)
            break;
        next.bottom = bit_below(run.bottom, next.big_endian);
        next.length++;
        run = next;
    }
    return run;
}

/* How far the field moves in all, if read as given. */
static double travel(const Bits *bits, BitField field)
{
    double distance = 0;
    double last = bit_field_value(field, data_at(bits, 0));
    for (guint i = 1; i < bits->frames->len; i++) {
        double value = bit_field_value(field, data_at(bits, i));
        distance += step_weight(bits, i) * fabs(value - last);
        last = value;
    }
    return distance;
}

static void mark_headroom(const Bits *bits, int top, bool big_endian, Signal *signal)
{
    int bit = top;
    for (int i = 0; i < HEADROOM_BITS; i++) {
        bit = bit_above(bit, big_endian);
        if (!is_inside(bits, bit) || bits->flips[bit] > 0)
            return;
        signal->headroom_mask[bit / 8] |= (uint8_t)(1U << bit % 8);
        signal->headroom_bits[bit / 8] = data_at(bits, 0)[bit / 8] & signal->headroom_mask[bit / 8];
    }
}

static void add_signal(Bits *bits, Run run, Signal signal, GArray *signals)
{
    for (int i = 0, bit = run.top; i < run.length; i++, bit = bit_below(bit, run.big_endian))
        bits->taken[bit] = true;
    signal.field = field_of(run);
    BitField as_signed = signal.field;
    as_signed.is_signed = true;
    if (run.length > 1 && travel(bits, as_signed) < travel(bits, signal.field))
        signal.field = as_signed;
    mark_headroom(bits, run.top, run.big_endian, &signal);
    if (run.top / 8 == run.bottom / 8)
        mark_headroom(bits, run.top, false, &signal);
    g_array_append_val(signals, signal);
}

/* The free bit that flips least. */
static int next_top(const Bits *bits)
{
    int top = NO_BIT;
    for (int byte = 0; byte < bits->length; byte++)
        for (int bit = 8 * byte + 7; bit >= 8 * byte; bit--)
            if (is_free(bits, bit) && (top == NO_BIT || bits->flips[bit] < bits->flips[top]))
                top = bit;
    return top;
}

/* Sign bits flip together, and the calmest may be any of them. */
static Run grow_from_highest(const Bits *bits, int top)
{
    Run run = grow(bits, top);
    for (;;) {
        Run longest = run;
        for (int big_endian = 0; big_endian <= 1; big_endian++) {
            int above = bit_above(run.top, big_endian);
            Run taller = is_free(bits, above) ? grow(bits, above) : run;
            if (taller.length > longest.length && taller.bottom == run.bottom)
                longest = taller;
        }
        if (longest.length == run.length)
            return run;
        run = longest;
    }
}

/* `bits` has its frames, and the bits that are out of bounds marked as taken. */
static void cut_fields(Bits *bits, const Signal *pattern, GArray *signals)
{
    measure_longest_gap(bits);
    count_flips(bits);
    for (int top = next_top(bits); top != NO_BIT; top = next_top(bits))
        add_signal(bits, grow_from_highest(bits, top), *pattern, signals);
}

static void exclude(Bits *bits, BitField field)
{
    uint8_t mask[MAX_PAYLOAD_BYTES] = {0};
    if (field.length > 0)
        bit_field_write(field, mask, UINT64_MAX);
    for (int bit = 0; bit < 8 * bits->length; bit++)
        bits->taken[bit] |= bit_of(mask, bit);
}

static void exclude_bytes(Bits *bits, const Multiplex *multiplex, bool selected)
{
    for (int bit = 0; bit < 8 * bits->length; bit++)
        bits->taken[bit] |= multiplex->selected[bit / 8] == selected;
}

void discover_signals(const GPtrArray *frames, int length, GArray *signals)
{
    Multiplex multiplex = multiplex_find(frames, length);
    Checksum checksum = checksum_find(frames, length, CONVINCING_PAYLOADS);
    Bits usable = {.frames = frames, .length = length};
    exclude(&usable, multiplex.selector);
    if (checksum.kind != CHECKSUM_NONE)
        exclude(&usable, checksum.field);

    Signal pattern = {.id = ((const CanFrame *)frames->pdata[0])->id, .scale = 1};
    Bits bits = usable;
    exclude_bytes(&bits, &multiplex, true);
    cut_fields(&bits, &pattern, signals);

    pattern.selector = multiplex.selector;
    int64_t selections = multiplex.selector.length > 0 ? 1 << multiplex.selector.length : 0;
    for (; pattern.selection < selections; pattern.selection++) {
        g_autoptr(GPtrArray) selected = g_ptr_array_new();
        for (guint i = 0; i < frames->len; i++)
            if (bit_field_read(pattern.selector, data_at(&usable, i)) ==
                (uint64_t)pattern.selection)
                g_ptr_array_add(selected, frames->pdata[i]);
        bits = usable;
        bits.frames = selected;
        exclude_bytes(&bits, &multiplex, false);
        cut_fields(&bits, &pattern, signals);
    }
}
