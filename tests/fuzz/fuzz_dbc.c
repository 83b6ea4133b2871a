/* A DBC is refused in one line, or else every signal in it can be decoded from any frame. */
#include "can/dbc/dbc.h"
#include "tests/fuzz/fuzz.h"

#include <string.h>

static void decode_all(const DbcMessage *message, uint8_t length, int filling)
{
    CanFrame frame = {.id = message->id, .length = length};
    memset(frame.data, filling, length);
    for (guint i = 0; i < message->signals->len; i++) {
        const DbcSignal *signal = message->signals->pdata[i];
        g_assert_true(g_utf8_validate(signal->name, -1, NULL));
        g_assert_true(g_utf8_validate(signal->unit, -1, NULL));
        if (dbc_signal_is_in(signal, &frame))
            bit_field_read(signal->field, frame.data);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(Dbc) dbc = dbc_parse(data, size, &error);
    if (!dbc) {
        g_assert_null(strchr(error->message, '\n'));
        return 0;
    }
    for (guint i = 0; i < dbc->messages->len; i++) {
        const DbcMessage *message = dbc->messages->pdata[i];
        g_assert_nonnull(dbc_find(dbc, message->id));
        decode_all(message, CLASSIC_PAYLOAD_BYTES, 0x01);
        decode_all(message, MAX_PAYLOAD_BYTES, 0xFF);
    }
    return 0;
}
