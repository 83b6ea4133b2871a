#include "plugin/details.h"

/* The bytes are:
 *     twice the number of signals, plus 1 if the next line is there
 *     the number of readings, and the readings
 * and for each signal:
 *     twice its distance from what was expected, plus 1 if the next line is there
 *     its index, unless that follows the last
 *     its value */

/* A signal's values are whole. A forecast may be any size. */
static int64_t whole(float value)
{
    const float limit = 0x1p40F;
    return (int64_t)CLAMP(value, -limit, limit);
}

static uint8_t *put_bytes(uint8_t *at, const void *bytes, size_t size)
{
    memcpy(at, bytes, size);
    return at + size;
}

static void take_bytes(const uint8_t **at, void *bytes, size_t size)
{
    memcpy(bytes, *at, size);
    *at += size;
}

uint8_t *details_pack(const Verdict *verdict, uint8_t *at)
{
    bool has_readings = verdict->reading_count > 0;
    *at++ = (uint8_t)(2 * verdict->signal_count + has_readings);
    if (has_readings) {
        *at++ = (uint8_t)verdict->reading_count;
        at = put_bytes(at, verdict->readings, (size_t)verdict->reading_count * sizeof(Reading));
    }
    for (int i = 0, next = 0; i < verdict->signal_count; next = verdict->signals[i++].signal + 1) {
        const SignalReading *each = &verdict->signals[i];
        int64_t value = whole(each->value);
        at = varint_put(at, 2 * zigzag(whole(each->expected) - value) + (each->signal != next));
        if (each->signal != next)
            at = varint_put(at, (uint64_t)each->signal);
        at = varint_put(at, zigzag(value));
    }
    return at;
}

void details_unpack(const uint8_t *at, Details *details)
{
    details->reading_count = 0;
    details->signal_count = *at / 2;
    if (*at++ % 2) {
        details->reading_count = *at++;
        take_bytes(&at, details->readings, (size_t)details->reading_count * sizeof(Reading));
    }
    for (int i = 0, next = 0; i < details->signal_count; next = details->signals[i++].signal + 1) {
        uint64_t head = varint_take(&at);
        int signal = head % 2 ? (int)varint_take(&at) : next;
        int64_t value = unzigzag(varint_take(&at));
        details->signals[i] =
            (SignalReading){signal, (float)value, (float)(value + unzigzag(head / 2))};
    }
}
