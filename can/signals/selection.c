#include "can/signals/selection.h"

#include "can/dbc/signals.h"
#include "can/signals/discovery.h"
#include "can/signals/kind.h"

enum {
    FEWEST_FRAMES = 64
};

static void select_from_id(const KnownId *known, const GPtrArray *all_frames, const Dbc *dbc,
                           GArray *physical)
{
    g_autoptr(GPtrArray) frames = g_ptr_array_new();
    for (guint i = 0; i < all_frames->len; i++)
        if (((const CanFrame *)all_frames->pdata[i])->length == known->length)
            g_ptr_array_add(frames, all_frames->pdata[i]);
    if (known->period_us == 0 || frames->len < FEWEST_FRAMES)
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
        if (signal_kind_of(signal, frames) == SIGNAL_PHYSICAL) {
            if (signal->name)
                bit_field_write(signal->field, named_bits, UINT64_MAX);
            g_array_append_vals(physical, signal, 1);
            signal->name = signal->unit = NULL;
        }
    }
}

GArray *select_signals(const TrainingSet *training, const Dbc *dbc)
{
    g_autoptr(GPtrArray) frames_by_slot = training_frames_by_slot(training);
    GArray *physical = g_array_new(FALSE, TRUE, sizeof(Signal));
    for (int slot = 0; slot < id_table_size(training->id_table); slot++)
        select_from_id(id_table_at(training->id_table, slot), frames_by_slot->pdata[slot], dbc,
                       physical);
    return physical;
}
