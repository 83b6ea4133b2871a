#include "can/dbc/dbc.h"

#include "can/j1939.h"

const DbcMessage *dbc_find(const Dbc *dbc, CanId id)
{
    const DbcMessage *same_source = NULL;
    const DbcMessage *same_group = NULL;
    for (guint i = 0; i < dbc->messages->len; i++) {
        const DbcMessage *message = dbc->messages->pdata[i];
        if (message->id == id)
            return message;
        if (!dbc->is_j1939 || !(id & message->id & ID_EXTENDED) ||
            j1939_group(message->id) != j1939_group(id))
            continue;
        if (!same_group)
            same_group = message;
        if (!same_source && j1939_source(message->id) == j1939_source(id))
            same_source = message;
    }
    return same_source ? same_source : same_group;
}

static bool has_page(const GArray *pages, uint64_t page)
{
    for (guint i = 0; i < pages->len; i++) {
        DbcRange range = g_array_index(pages, DbcRange, i);
        if (page >= range.first && page <= range.last)
            return true;
    }
    return false;
}

bool dbc_signal_is_in(const DbcSignal *signal, const CanFrame *frame)
{
    if (!bit_field_fits(signal->field, frame->length))
        return false;
    if (!signal->pages)
        return true;
    return signal->selector && dbc_signal_is_in(signal->selector, frame) &&
           has_page(signal->pages, bit_field_read(signal->selector->field, frame->data));
}
