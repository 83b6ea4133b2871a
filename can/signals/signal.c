#include "can/signals/signal.h"

void signal_clear(Signal *signal)
{
    g_clear_pointer(&signal->name, g_free);
    g_clear_pointer(&signal->unit, g_free);
}

GArray *signals_new(void)
{
    GArray *signals = g_array_new(FALSE, TRUE, sizeof(Signal));
    g_array_set_clear_func(signals, (GDestroyNotify)signal_clear);
    return signals;
}

bool signal_fits(const Signal *signal, int payload_bytes)
{
    return signal->field.length <= MAX_SIGNAL_BITS &&
           bit_field_fits(signal->field, payload_bytes) &&
           (signal->selector.length == 0 || bit_field_fits(signal->selector, payload_bytes));
}

bool signal_is_selected(const Signal *signal, const CanFrame *frame)
{
    return signal->selector.length == 0 ||
           bit_field_read(signal->selector, frame->data) == (uint64_t)signal->selection;
}

bool signal_read(const Signal *signal, const CanFrame *frame, double *value)
{
    if (!signal_is_selected(signal, frame))
        return false;
    *value = bit_field_value(signal->field, frame->data);
    return !signal->has_no_value_code || *value != signal->no_value_code;
}

SignalText signal_name(const Signal *signal)
{
    SignalText name;
    if (signal->name) {
        g_strlcpy(name.text, signal->name, sizeof name.text);
        return name;
    }
    char selection[24] = "";
    if (signal->selector.length > 0)
        g_snprintf(selection, sizeof selection, "m%" G_GINT64_FORMAT ":", signal->selection);
    const BitField *field = &signal->field;
    g_snprintf(name.text, sizeof name.text, "%s[%s%d|%d@%d%c]", id_text(signal->id).text, selection,
               field->start, field->length, !field->big_endian, field->is_signed ? '-' : '+');
    return name;
}

static SignalText quantity_text(const Signal *signal, double quantity)
{
    char number[G_ASCII_DTOSTR_BUF_SIZE];
    bool is_whole = fabs(signal->scale) >= 1 || fabs(quantity) >= 100;
    /* Adding zero turns -0 into 0. */
    g_ascii_formatd(number, sizeof number, is_whole ? "%.15g" : "%.3g",
                    (is_whole ? round(quantity) : quantity) + 0.0);
    bool has_unit = signal->unit && *signal->unit;
    SignalText text;
    g_snprintf(text.text, sizeof text.text, "%s%s%s", number, has_unit ? " " : "",
               has_unit ? signal->unit : "");
    return text;
}

SignalText signal_value_text(const Signal *signal, double value)
{
    return quantity_text(signal, signal_physical(signal, value));
}

SignalText signal_amount_text(const Signal *signal, double amount)
{
    return quantity_text(signal, fabs(amount * signal->scale));
}
