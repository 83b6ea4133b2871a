#include "detectors/cadence/spikes.h"

#include "base/lanes.h"
#include "can/payload.h"

#include <stdlib.h>

enum {
    /* It takes this many to see how the bytes usually move. */
    WARM_UP_FRAMES = 16,
    /* A byte that keeps jumping comes to be expected to, by one step in this many frames. */
    GROWTH_FRAMES = 8,
};

/* The short way round, since the low byte of a signal wraps. */
static int byte_step(uint8_t from, uint8_t to)
{
    return abs((int8_t)(to - from));
}

bool byte_is_taken_back(uint8_t before, uint8_t middle, uint8_t after)
{
    return 2 * byte_step(before, after) < MIN(byte_step(before, middle), byte_step(middle, after));
}

/* As byte_step(). */
static Lanes lanes_step(Lanes from, Lanes to)
{
    Lanes up = (to - from) & 0xFF;
    Lanes step;
    for (int i = 0; i < CLASSIC_PAYLOAD_BYTES; i++)
        step[i] = MIN(up[i], (int16_t)(256 - up[i]));
    return step;
}

static void measure(SpikeWord *word, const uint8_t *after, const uint8_t *kinds, unsigned frames,
                    Jumps *jumps)
{
    const Lanes all = (Lanes){0} == 0;
    int16_t is_warm = frames > WARM_UP_FRAMES ? -1 : 0;
    int16_t growth = frames % GROWTH_FRAMES == 0 ? 1 : 0;
    Lanes first = lanes_load(word->before);
    Lanes second = lanes_load(word->middle);
    Lanes third = lanes_load(after);
    Lanes kind = lanes_load(kinds);
    Lanes usual = lanes_load(word->usual_steps);
    Lanes step = lanes_step(first, second);
    Lanes twice_left = 2 * lanes_step(first, third);
    Lanes is_back = (kind == (int16_t)BYTE_SMOOTH) & (twice_left < step) &
                    (twice_left < lanes_step(second, third));
    Lanes breaks_count =
        (kind == (int16_t)BYTE_COUNTING) & (third == ((first + 1) & 0xFF)) & (step > 2);
    Lanes is_jump = (is_back & (step > 2 * usual)) | breaks_count;
    if (is_warm && lanes_count(is_back | breaks_count) > 0) {
        /* A step of 1 is a sensor between two readings as often as not. */
        jumps->taken_back += lanes_count((is_back | breaks_count) & (step > 1));
        jumps->outlying += lanes_count(is_jump & (step > 1));
    }

    /* Neither a jump nor the step back from it is the byte's own. */
    Lanes is_foreign = (is_jump | (lanes_load(word->jumped) != 0)) & is_warm;
    Lanes faded = usual * 7 >> 3;
    lanes_store(word->jumped, all, is_jump);
    lanes_store(word->usual_steps, all,
                lanes_pick(is_foreign, usual + ((usual < 128) & growth),
                           lanes_pick(step > faded, step, faded)));
}

Jumps spikes_see(Spikes *spikes, const CanFrame *frame, const uint8_t *kinds)
{
    Jumps jumps = {0};
    spikes->frames++;
    for (int at = 0; at < frame->length; at += CLASSIC_PAYLOAD_BYTES) {
        SpikeWord *word = &spikes->words[at / CLASSIC_PAYLOAD_BYTES];
        uint64_t middle = payload_word(word->middle, 0);
        bool has_moved = (payload_word(word->before, 0) ^ middle) | payload_word(word->jumped, 0);
        if (has_moved && spikes->frames > 2)
            measure(word, frame->data + at, kinds + at, spikes->frames, &jumps);
        else if (payload_word(word->usual_steps, 0))
            lanes_store(word->usual_steps, (Lanes){0} == 0, lanes_load(word->usual_steps) * 7 >> 3);
        memcpy(word->before, word->middle, sizeof word->before);
        memcpy(word->middle, frame->data + at, sizeof word->middle);
    }
    return jumps;
}
