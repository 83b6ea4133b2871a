#include "simulation/scenarios/payloads.h"

void payload_randomise(CanFrame *frame, GRand *random)
{
    memset(frame->data, 0, sizeof frame->data);
    for (int i = 0; i < frame->length; i++)
        frame->data[i] = (uint8_t)g_rand_int(random);
}

void payload_draw_plain(CanFrame *frame, GRand *random)
{
    payload_randomise(frame, random);
    double draw = g_rand_double(random);
    for (int i = 0; i < frame->length; i++)
        frame->data[i] = draw < 0.45                               ? 0
                         : draw < 0.7                              ? 0xFF
                         : draw < 0.85 && draw_chance(random, 0.6) ? 0
                                                                   : frame->data[i];
}

static const CanFrame *own_at(const PayloadMaker *maker, guint index)
{
    return &g_array_index(maker->own, CanFrame, MIN(index, maker->own->len - 1));
}

static void overwrite(const PayloadMaker *maker, CanFrame *frame)
{
    for (int i = 0; i < maker->width && maker->byte + i < frame->length; i++) {
        uint8_t *byte = &frame->data[maker->byte + i];
        if (maker->kind == PAYLOAD_FLIPPED)
            *byte ^= maker->bits[i];
        else if (maker->kind == PAYLOAD_OFFSET)
            *byte += maker->bits[i];
        else
            *byte =
                maker->kind == PAYLOAD_SHAKEN ? (uint8_t)g_rand_int(maker->random) : maker->bits[i];
    }
}

PayloadMaker payload_maker_draw(const GArray *own, GRand *random)
{
    const PayloadKind by_share[] = {
        PAYLOAD_FIXED,       PAYLOAD_FIXED,   PAYLOAD_FIXED,  PAYLOAD_FLIPPED, PAYLOAD_OVERWRITTEN,
        PAYLOAD_OVERWRITTEN, PAYLOAD_FLIPPED, PAYLOAD_OFFSET, PAYLOAD_SHAKEN,  PAYLOAD_PLAYED,
        PAYLOAD_FORESEEN,    PAYLOAD_PLAYED,  PAYLOAD_RANDOM, PAYLOAD_FORESEEN};
    PayloadMaker maker = {by_share[draw_below(random, G_N_ELEMENTS(by_share))], own, random,
                          .played = (guint)draw_below(random, own->len)};
    maker.fixed = *own_at(&maker, maker.played);
    maker.byte = draw_below(random, MAX(maker.fixed.length, 1));
    maker.width = 1 + draw_below(random, 2);
    bool is_extreme = draw_chance(random, 0.4);
    for (int i = 0; i < maker.width; i++)
        maker.bits[i] = (uint8_t)(is_extreme ? 0xFF : draw_log(random, 1, 256));
    if (maker.kind == PAYLOAD_FLIPPED && draw_chance(random, 0.7)) {
        maker.bits[0] = (uint8_t)(1 << draw_below(random, CHAR_BIT));
        maker.width = 1;
    }
    double draw = g_rand_double(random);
    if (draw < 0.25)
        payload_draw_plain(&maker.fixed, random);
    else if (draw < 0.6)
        overwrite(&maker, &maker.fixed);
    if (draw < 0.05 && !(maker.fixed.flags & FRAME_FD)) {
        maker.fixed.length = (uint8_t)(1 + draw_below(random, CLASSIC_PAYLOAD_BYTES));
        payload_draw_plain(&maker.fixed, random);
    }
    return maker;
}

CanFrame payload_make(PayloadMaker *maker, int64_t time_us)
{
    while (maker->latest + 1 < maker->own->len &&
           own_at(maker, maker->latest + 1)->time_us <= time_us)
        maker->latest++;
    CanFrame frame = *own_at(maker, maker->latest + (maker->kind == PAYLOAD_FORESEEN));
    if (maker->kind == PAYLOAD_FIXED)
        frame = maker->fixed;
    else if (maker->kind == PAYLOAD_PLAYED)
        frame = *own_at(maker, maker->played++ % maker->own->len);
    else if (maker->kind == PAYLOAD_RANDOM)
        payload_randomise(&frame, maker->random);
    else
        overwrite(maker, &frame);
    frame.time_us = time_us;
    frame.flags &= (uint16_t)~FRAME_REMOTE;
    return frame;
}
