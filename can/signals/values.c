#include "can/signals/values.h"

#include "can/j1939.h"

enum {
    /* A value lasts for this many of its periods, so that a lost frame does no harm. */
    LASTING_PERIODS = 3,
    LASTING_MARGIN_US = 30000,
    /* Where frames are often lost, the last value stands in for them up to this long. */
    LONGEST_LOSS_US = 400000,
    /* An overflow is a step this many times smaller than the field. */
    OVERFLOW_STEPS = 8,
};

/* A signal made ready for every frame: its field and headroom lie within one word of the payload.
 */
struct Decoder {
    BitWindow window;
    uint64_t headroom_mask, headroom_bits;
    int64_t sign_bit; /* 0 if it is unsigned */
    int64_t no_value_code;
    bool is_multiplexed, is_j1939;
};

static Decoder decoder_of(const Signal *signal, bool is_j1939)
{
    BitWindow window = bit_window_of(signal->field);
    return (Decoder){
        .window = window,
        .headroom_mask = bit_window_word(window, signal->headroom_mask),
        .headroom_bits = bit_window_word(window, signal->headroom_bits),
        .sign_bit = signal->field.is_signed ? INT64_C(1) << (signal->field.length - 1) : 0,
        .no_value_code = signal->has_no_value_code ? (int64_t)signal->no_value_code : INT64_MAX,
        .is_multiplexed = signal->selector.length > 0,
        .is_j1939 = is_j1939 && signal->id & ID_EXTENDED,
    };
}

SignalValues *signal_values_new(const IdTable *id_table)
{
    SignalValues *decoded = g_new0(SignalValues, 1);
    decoded->id_table = id_table;
    decoded->all = g_new0(SignalValue, (size_t)id_table_signal_count(id_table));
    decoded->decoders = g_new(Decoder, (size_t)id_table_signal_count(id_table));
    decoded->first_by_slot = g_new(int, (size_t)id_table_size(id_table) + 1);
    bool is_j1939 = id_table_is_j1939(id_table);
    int index = 0;
    for (int slot = 0; slot < id_table_size(id_table); slot++) {
        const KnownId *known = id_table_at(id_table, slot);
        decoded->first_by_slot[slot] = index;
        for (; index < id_table_signal_count(id_table) &&
               id_table_signal(id_table, index)->id == known->id;
             index++) {
            int selector_bits = MIN(id_table_signal(id_table, index)->selector.length, 4);
            double periods = LASTING_PERIODS + (1 << selector_bits) - 1;
            decoded->all[index].lasts_us =
                (int64_t)(periods * known->period_us) + LASTING_MARGIN_US;
            decoded->all[index].stands_in_us = MAX(
                decoded->all[index].lasts_us, (int64_t)MIN(known->long_gap_us, LONGEST_LOSS_US));
            decoded->all[index].extent = signal_extent(id_table_signal(id_table, index));
            decoded->decoders[index] = decoder_of(id_table_signal(id_table, index), is_j1939);
        }
    }
    decoded->first_by_slot[id_table_size(id_table)] = index;
    return decoded;
}

void signal_values_free(SignalValues *decoded)
{
    g_free(decoded->all);
    g_free(decoded->decoders);
    g_free(decoded->first_by_slot);
    g_free(decoded);
}

/* `value` is the field's own, and the signal has its step but not yet the value. */
static void follow_overflow(SignalValue *current, uint64_t headroom, double value)
{
    if (headroom == 0) {
        current->in_reach = true;
        current->overflow = 0;
    } else if (headroom != current->headroom) {
        double wrap = current->value + current->step - (value + current->overflow);
        current->in_reach &=
            current->gap_us > 0 && fabs(wrap) > OVERFLOW_STEPS * fabs(current->step);
        current->overflow += current->in_reach ? wrap : 0;
    }
    current->headroom = headroom;
}

/* As signal_read() and extent_difference(), in whole numbers and with no loop. */
static void decode(SignalValue *current, const Decoder *decoder, const CanFrame *frame)
{
    uint64_t word = bit_window_word(decoder->window, frame->data);
    int64_t mask = (int64_t)decoder->window.mask;
    int64_t value =
        ((int64_t)(word >> decoder->window.shift & decoder->window.mask) ^ decoder->sign_bit) -
        decoder->sign_bit;
    if (value == decoder->no_value_code)
        return;
    int64_t half_span = mask / 2 + 1;
    int64_t step = ((value - (int64_t)current->value + half_span) & mask) - half_span;
    bool follows = signal_value_is_live(current, frame->time_us);
    current->step = follows ? (double)step : 0;
    current->gap_us = follows ? frame->time_us - current->time_us : 0;
    follow_overflow(current, (word ^ decoder->headroom_bits) & decoder->headroom_mask,
                    (double)value);
    current->value = (double)value + current->overflow;
    current->stood_us = current->seen ? frame->time_us - current->moved_us : 0;
    if (step != 0 || !current->seen)
        current->moved_us = frame->time_us;
    current->time_us = frame->time_us;
    current->seen = true;
    current->is_doubted = false;
}

/* A low byte passes through the same numbers, but gets there by small steps. */
static bool has_code(SignalValues *decoded, int index, const CanFrame *frame)
{
    const Signal *signal = id_table_signal(decoded->id_table, index);
    SignalValue *current = &decoded->all[index];
    const char *code = j1939_code_name(signal->field, frame);
    if (code && !current->code) {
        double value = (double)bit_field_value(signal->field, frame->data);
        bool is_known = value >= signal->low && value <= signal->high;
        bool is_step = signal_value_is_live(current, frame->time_us) &&
                       OVERFLOW_STEPS * fabs(value + current->overflow - current->value) <
                           signal_range(signal);
        if (is_step || (is_known && signal->field.length <= CHAR_BIT))
            return false;
        decoded->newly_coded = index;
    }
    current->code = code;
    current->seen &= !code;
    return code != NULL;
}

void signal_values_see(SignalValues *decoded, const CanFrame *frame, int slot)
{
    decoded->first = decoded->end = 0;
    decoded->newly_coded = -1;
    if (slot == NO_SLOT || !frame_is_unprompted(frame) ||
        frame->length != id_table_at(decoded->id_table, slot)->length)
        return;
    decoded->first = decoded->first_by_slot[slot];
    decoded->end = decoded->first_by_slot[slot + 1];
    for (int index = decoded->first; index < decoded->end; index++) {
        const Decoder *decoder = &decoded->decoders[index];
        if (decoder->is_multiplexed &&
            !signal_is_selected(id_table_signal(decoded->id_table, index), frame))
            continue;
        if (!decoder->is_j1939 || !has_code(decoded, index, frame))
            decode(&decoded->all[index], decoder, frame);
    }
}

void signal_values_doubt(SignalValues *decoded)
{
    for (int index = decoded->first; index < decoded->end; index++)
        decoded->all[index].is_doubted = true;
}
