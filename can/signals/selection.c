#include "can/signals/selection.h"

#include "can/dbc/signals.h"
#include "can/signals/discovery.h"
#include "can/signals/kind.h"

bool id_may_have_signals(const KnownId *known)
{
    const int fewest_frames = 64;
    return known->period_us > 0 && known->frames >= fewest_frames;
}

/* Narrow fields are flags and rolling counters, which nobody takes for a measurement. */
static void note_skipped(const Signal *signal, SignalKind kind, GArray *skipped)
{
    const int narrowest_bits = 6;
    if (signal->field.length >= narrowest_bits && skipped->len < MAX_BUS_SIGNALS)
        g_array_append_vals(skipped, &(SkippedField){g_strdup(signal_name(signal).text), (int)kind},
                            1);
}

static void select_from_id(const KnownId *known, const GPtrArray *all_frames, const Dbc *dbc,
                           IdTable *id_table)
{
    GArray *physical = id_table->signals;
    g_autoptr(GPtrArray) frames = g_ptr_array_new();
    for (guint i = 0; i < all_frames->len; i++)
        if (((const CanFrame *)all_frames->pdata[i])->length == known->length)
            g_ptr_array_add(frames, all_frames->pdata[i]);
    if (!id_may_have_signals(known) || frames->len < 2)
        return;

    g_autoptr(GArray) candidates = signals_new();
    const DbcMessage *message = dbc ? dbc_find(dbc, known->id) : NULL;
    if (message)
        dbc_list_signals(message, frames, known->length, candidates);
    discover_signals(frames, known->length, candidates);

    /* A DBC may be partial or wrong, so it displaces discovery only where it proves useful. */
    uint8_t named_bits[MAX_PAYLOAD_BYTES] = {0};
    for (guint i = 0; i < candidates->len && physical->len < MAX_BUS_SIGNALS; i++) {
        Signal *signal = &g_array_index(candidates, Signal, i);
        if (!signal->name && bit_field_read(signal->field, named_bits))
            continue;
        SignalKind kind = signal_kind_of(signal, frames);
        if (kind == SIGNAL_PHYSICAL) {
            if (signal->name)
                bit_field_write(signal->field, named_bits, UINT64_MAX);
            g_array_append_vals(physical, signal, 1);
            signal->name = signal->unit = NULL;
        } else {
            note_skipped(signal, kind, id_table->skipped);
        }
    }
}

void select_signals(const TrainingSet *training, const Dbc *dbc, IdTable *id_table)
{
    g_autoptr(GPtrArray) frames_by_slot = training_frames_by_slot(training);
    for (int slot = 0; slot < id_table_size(id_table); slot++)
        select_from_id(id_table_at(id_table, slot), frames_by_slot->pdata[slot], dbc, id_table);
}
