#include "captures/logs/fields.h"

bool span_is_any(Span span, const char *const *texts)
{
    for (; *texts; texts++)
        if (span_is(span, *texts))
            return true;
    return false;
}

bool take_word(const char **at, const char *text)
{
    const char *after = *at;
    if (!span_is(next_word(&after), text))
        return false;
    *at = after;
    return true;
}

bool parse_number(Span digits, uint32_t base, uint32_t *value)
{
    bool prefixed = base == HEXADECIMAL && digits.length > 2 && digits.start[0] == '0' &&
                    g_ascii_tolower(digits.start[1]) == 'x';
    uint64_t total = 0;
    for (size_t i = prefixed ? 2 : 0; i < digits.length; i++) {
        uint32_t digit = (uint32_t)hex_value(digits.start[i]);
        total = total * base + digit;
        if (digit >= base || total > UINT32_MAX)
            return false;
    }
    *value = (uint32_t)total;
    return digits.length > 0;
}

Cause parse_id(Span digits, uint32_t base, bool extended, CanFrame *frame)
{
    uint32_t value = 0;
    if (!parse_number(digits, base, &value))
        return base == DECIMAL ? "the ID is not a decimal number"
                               : "the ID is not a hexadecimal number";
    /* Some loggers leave in the top bit, with which their driver marks an extended ID. */
    if ((value & ~ID_EXTENDED) > ID_EXTENDED_MASK)
        return "the ID is over 29 bits";
    frame->id = extended || value > ID_STANDARD_MASK ? value | ID_EXTENDED : value;
    return NULL;
}

Cause parse_length(Span digits, uint32_t *length)
{
    if (!parse_number(digits, digits.length == 1 ? HEXADECIMAL : DECIMAL, length))
        return "the length is not a number";
    return *length > MAX_PAYLOAD_BYTES ? "the length is over 64 bytes" : NULL;
}

bool append_byte(Span digits, uint32_t base, CanFrame *frame)
{
    uint32_t value = 0;
    if (frame->length == MAX_PAYLOAD_BYTES || !parse_number(digits, base, &value) ||
        value > UINT8_MAX)
        return false;
    frame->data[frame->length++] = (uint8_t)value;
    return true;
}

void read_bytes(const char **at, uint32_t base, CanFrame *frame)
{
    for (const char *after = *at; append_byte(next_word(&after), base, frame);)
        *at = after;
}

Cause fit_payload(uint32_t stated_length, CanFrame *frame)
{
    /* Loggers differ on whether they state a length or its code, so the payload decides. On a
     * classic bus, every code over 8 means 8. */
    bool is_code = stated_length > CLASSIC_PAYLOAD_BYTES && stated_length < HEXADECIMAL &&
                   (frame->length == length_of_code(stated_length, true) ||
                    (frame->length == CLASSIC_PAYLOAD_BYTES && !(frame->flags & FRAME_FD)));
    if (!is_code) {
        if (frame->length < stated_length)
            return TOO_FEW_BYTES;
        memset(frame->data + stated_length, 0, frame->length - stated_length);
        frame->length = (uint8_t)stated_length;
    }
    if (frame->length > CLASSIC_PAYLOAD_BYTES)
        frame->flags |= FRAME_FD;
    return NULL;
}

void make_remote_frame(uint32_t stated_length, CanFrame *frame)
{
    frame->flags = FRAME_REMOTE;
    frame->length = (uint8_t)MIN(stated_length, CLASSIC_PAYLOAD_BYTES);
}
