#include "can/signals/multiplex.h"

enum {
    SAMPLE_FRAMES = 2048,
    FEWEST_FRAMES = 32,
    /* A selector leads or ends its payload. */
    SELECTOR_BYTES = 2,
};

/* A byte is selected if it flips this many times fewer bits from one frame of a selection to that
 * selection's next, than to the very next frame. A signal's low byte gains little, a high byte
 * much. */
static const double CALMER = 1.2;
static const double MUCH_CALMER = 3;

typedef struct {
    guint changes; /* of the selector */
    guint flips[MAX_PAYLOAD_BYTES];
    guint selected_flips[MAX_PAYLOAD_BYTES];
} Flips;

static void add_flips(guint *flips, const uint8_t *from, const uint8_t *to, int length)
{
    for (int byte = 0; byte < length; byte++)
        flips[byte] += (guint)__builtin_popcount(from[byte] ^ to[byte]);
}

/* Samples runs from all through the frames, since a vehicle that stands shows too little. */
static Flips count_flips(const GPtrArray *frames, int length, BitField selector)
{
    enum {
        RUN = 128
    };
    Flips flips = {0};
    guint stride = RUN * MAX(frames->len / SAMPLE_FRAMES, 1);
    for (guint start = 0; start < frames->len; start += stride) {
        const uint8_t *latest[1 << MAX_SELECTOR_BITS] = {0};
        const uint8_t *last = NULL;
        for (guint i = start; i < MIN(start + RUN, frames->len); i++) {
            const uint8_t *data = ((const CanFrame *)frames->pdata[i])->data;
            const uint8_t **same = &latest[bit_field_read(selector, data)];
            if (last && *same) {
                flips.changes += *same != last;
                add_flips(flips.flips, last, data, length);
                add_flips(flips.selected_flips, *same, data, length);
            }
            *same = last = data;
        }
    }
    return flips;
}

/* Returns the bit flips that the selector explains. */
static guint try_selector(const GPtrArray *frames, int length, Multiplex *multiplex)
{
    Flips flips = count_flips(frames, length, multiplex->selector);
    guint explained = 0;
    int bytes = 0;
    bool is_plain = false;
    for (int byte = 0; byte < length && 4 * flips.changes > MIN(frames->len, SAMPLE_FRAMES);
         byte++) {
        multiplex->selected[byte] = byte != multiplex->selector.start / 8 &&
                                    4 * flips.flips[byte] > flips.changes &&
                                    flips.flips[byte] > CALMER * flips.selected_flips[byte];
        is_plain |= multiplex->selected[byte] &&
                    flips.flips[byte] > MUCH_CALMER * flips.selected_flips[byte];
        explained += multiplex->selected[byte] ? flips.flips[byte] - flips.selected_flips[byte] : 0;
        bytes += multiplex->selected[byte];
    }
    /* One byte alone may be a checksum, which follows a counter while nothing else moves. */
    return is_plain && bytes > 1 ? explained : 0;
}

Multiplex multiplex_find(const GPtrArray *frames, int length)
{
    Multiplex best = {0};
    guint most_explained = 0;
    for (int bits = 1; bits <= MAX_SELECTOR_BITS && frames->len >= FEWEST_FRAMES; bits++) {
        for (int byte = 0; byte < length; byte++) {
            bool is_at_an_end = byte < SELECTOR_BYTES || byte >= length - SELECTOR_BYTES;
            for (int shift = 0; is_at_an_end && shift + bits <= 8; shift++) {
                Multiplex candidate = {.selector = {.start = 8 * byte + shift, .length = bits}};
                guint explained = try_selector(frames, length, &candidate);
                /* A wider selector must earn its bits. */
                if (explained > most_explained + most_explained / 10) {
                    most_explained = explained;
                    best = candidate;
                }
            }
        }
    }
    return best;
}
