#include "can/dbc/signals.h"

#include "can/checksum.h"

#include <string.h>

static bool can_follow(const DbcSignal *described)
{
    const DbcSignal *selector = described->selector;
    return !described->is_float && described->field.length <= MAX_SIGNAL_BITS &&
           described->scale != 0 && fabs(described->scale) <= MAX_SIGNAL_SCALING &&
           fabs(described->offset) <= MAX_SIGNAL_SCALING &&
           (!selector || (!selector->pages && selector->field.length <= MAX_SIGNAL_BITS));
}

/* Of the pages that carry the signal, the one that most frames do; 0 if it has none. False if no
 * frame carries it. */
static bool find_busiest_page(const DbcSignal *described, const GPtrArray *frames, int64_t *busiest)
{
    *busiest = 0;
    if (!described->selector)
        return dbc_signal_is_in(described, frames->pdata[0]);

    g_autoptr(GHashTable) counts = g_hash_table_new(NULL, NULL);
    guint most = 0;
    for (guint i = 0; i < frames->len; i++) {
        const CanFrame *frame = frames->pdata[i];
        if (!dbc_signal_is_in(described, frame))
            continue;
        guint page = (guint)bit_field_read(described->selector->field, frame->data);
        guint count = GPOINTER_TO_UINT(g_hash_table_lookup(counts, GUINT_TO_POINTER(page))) + 1;
        g_hash_table_insert(counts, GUINT_TO_POINTER(page), GUINT_TO_POINTER(count));
        if (count > most) {
            most = count;
            *busiest = page;
        }
    }
    return most > 0;
}

/* A copy that is cut, if need be, between characters. */
static char *shortened(const char *text, size_t max_bytes)
{
    const char *end = NULL;
    g_utf8_validate_len(text, MIN(strlen(text), max_bytes), &end);
    return g_strndup(text, (size_t)(end - text));
}

void dbc_list_signals(const DbcMessage *message, const GPtrArray *frames, int length,
                      GArray *signals)
{
    /* A sum of smooth values can pass for one of them. */
    Checksum checksum = checksum_find(frames, length, CONVINCING_PAYLOADS);
    uint8_t checksum_bits[MAX_PAYLOAD_BYTES] = {0};
    if (checksum.kind != CHECKSUM_NONE)
        bit_field_write(checksum.field, checksum_bits, UINT64_MAX);

    for (guint i = 0; i < message->signals->len; i++) {
        const DbcSignal *described = message->signals->pdata[i];
        int64_t page = 0;
        if (!can_follow(described) || !find_busiest_page(described, frames, &page) ||
            bit_field_read(described->field, checksum_bits))
            continue;
        Signal signal = {
            .id = ((const CanFrame *)frames->pdata[0])->id,
            .field = described->field,
            .selector = described->selector ? described->selector->field : (BitField){0},
            .selection = page,
            .name = shortened(described->name, MAX_SIGNAL_NAME_BYTES),
            .unit = shortened(described->unit, MAX_UNIT_BYTES),
            .scale = described->scale,
            .offset = described->offset,
        };
        g_array_append_val(signals, signal);
    }
}
