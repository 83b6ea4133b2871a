#include "captures/logs/csv_cells.h"

#include "captures/logs/fields.h"

enum {
    MAX_DIGITS = 32
};

Span csv_whole_cell(const CsvRow *row, int column)
{
    Span cell = csv_cell(row, column);
    if (cell.length > 2 && memcmp(span_end(cell) - 2, ".0", 2) == 0)
        cell.length -= 2;
    return cell;
}

/* Spreadsheets translate these words. */
Cause csv_parse_truth(Span cell, bool *value)
{
    *value = cell.length > 0 &&
             SPAN_IS_ANY(cell, "1", "true", "T", "x", "yes", "wahr", "vrai", "verdadero", "vero");
    return *value || cell.length == 0 ||
                   SPAN_IS_ANY(cell, "0", "false", "F", "no", "falsch", "faux", "falso")
               ? NULL
               : "a flag is neither true nor false";
}

/* A spreadsheet takes 2E6 for a number, and saves it as 2.00E+06. Of 11 bits, only that ID gives
 * it.
 */
static bool undo_exponent(Span cell, char digits[3])
{
    const char *at = cell.start + 1;
    if (cell.length < 5 || cell.start[0] < '1' || cell.start[0] > '7')
        return false;
    if (take(&at, '.') || take(&at, ','))
        at += strspn(at, "0");
    if (span_end(cell) - at != 4 || g_ascii_strncasecmp(at, "E+0", 3) != 0)
        return false;
    digits[0] = cell.start[0];
    digits[1] = 'E';
    digits[2] = at[3];
    return true;
}

Cause csv_parse_id(Span cell, uint32_t base, bool extended, CanFrame *frame)
{
    Cause cause = parse_id(cell, base, extended, frame);
    if (!cause || cell.length > MAX_DIGITS)
        return cause;
    char digits[MAX_DIGITS];
    if (!extended && undo_exponent(cell, digits))
        return parse_id((Span){digits, 3}, base, false, frame);
    /* "18 FE F1 00", "$123", "123h", or "123x" for an extended one. */
    size_t length = 0;
    for (size_t i = 0; i < cell.length; i++)
        if (cell.start[i] != ' ' && cell.start[i] != '$')
            digits[length++] = cell.start[i];
    int last = length > 1 ? g_ascii_tolower(digits[length - 1]) : 0;
    return parse_id((Span){digits, length - (last == 'x' || last == 'h')}, base,
                    extended || last == 'x', frame);
}

/* "B", "0x0B", "11 AB" or "11AB". */
static bool append_hexadecimal(Span cell, CanFrame *frame)
{
    const char *at = cell.start;
    const char *end = span_end(cell);
    while (at < end) {
        if (end - at >= 2 && at[0] == '0' && g_ascii_tolower(at[1]) == 'x')
            at += 2;
        if (at == end)
            break;
        Span digits = {at, end - at > 1 && at[1] != ' ' ? 2 : 1};
        /* An odd digit at the end of a run would shift every byte before it. */
        bool odd = digits.length == 1 && at > cell.start && hex_value(at[-1]) >= 0;
        if (odd || !append_byte(digits, HEXADECIMAL, frame))
            return false;
        for (at += digits.length; at < end && *at == ' ';)
            at++;
    }
    return true;
}

static bool append_decimal(Span cell, CanFrame *frame)
{
    for (const char *at = cell.start; at < span_end(cell);) {
        const char *start = at;
        while (at < span_end(cell) && *at != ' ')
            at++;
        if (at > start && !append_byte(span_between(start, at), DECIMAL, frame))
            return false;
        at += at < span_end(cell);
    }
    return true;
}

static bool append_base64(Span cell, CanFrame *frame)
{
    uint8_t bytes[MAX_PAYLOAD_BYTES + 5];
    if (cell.length % 4 != 0 || cell.length / 4 * 3 > MAX_PAYLOAD_BYTES + 2)
        return false;
    size_t count = g_base64_decode_step(cell.start, cell.length, bytes, &(int){0}, &(guint){0});
    if (count + 2 < cell.length / 4 * 3 || frame->length + count > MAX_PAYLOAD_BYTES)
        return false;
    memcpy(frame->data + frame->length, bytes, count);
    frame->length += (uint8_t)count;
    return true;
}

bool csv_append_bytes(Span cell, ByteForm form, CanFrame *frame)
{
    return form == BYTES_HEXADECIMAL ? append_hexadecimal(cell, frame)
           : form == BYTES_DECIMAL   ? append_decimal(cell, frame)
                                     : append_base64(cell, frame);
}

/* IXXAT groups the fraction too: "12.345.678". */
static Span without_later_points(Span cell, char digits[MAX_DIGITS])
{
    size_t length = 0;
    bool has_point = false;
    for (size_t i = 0; i < cell.length; i++) {
        if (cell.start[i] != '.' || !has_point)
            digits[length++] = cell.start[i];
        has_point |= cell.start[i] == '.';
    }
    return (Span){digits, length};
}

Cause csv_parse_time(Span cell, TimeUnit unit, Laps *days, int64_t *time_us)
{
    /* "1,500" and "1.500" may be grouped thousands, or seconds after all. */
    size_t digits = 0;
    while (digits < cell.length && is_digit(cell.start[cell.length - 1 - digits]))
        digits++;
    if (unit == IN_MICROSECONDS && digits >= 3 && digits < cell.length &&
        strchr(".,", cell.start[cell.length - 1 - digits]) && !memchr(cell.start, ':', cell.length))
        return "the time is not in whole microseconds; save it without separators";
    Cause cause = parse_any_time(cell, unit, days, time_us);
    char plain[MAX_DIGITS];
    return cause && cell.length <= MAX_DIGITS
               ? parse_any_time(without_later_points(cell, plain), unit, days, time_us)
               : cause;
}

Cause csv_parse_compact_time(Span cell, Laps *laps, int64_t *time_us)
{
    /* What each digit from the right counts, in milliseconds, and then a day. */
    static const int64_t PLACES[] = {1,     10,     100,     1000,     10000,
                                     60000, 600000, 3600000, 36000000, 86400000};
    size_t digits = 0;
    *time_us = 0;
    for (size_t i = cell.length;
         i-- > 0 && cell.start[i] != 'T' && digits + 1 < G_N_ELEMENTS(PLACES);)
        if (is_digit(cell.start[i]))
            *time_us += (cell.start[i] - '0') * PLACES[digits++] * MILLISECOND_US;
    return digits >= 5 && digits % 2 == 1
               ? laps_unwrap(laps, PLACES[digits] * MILLISECOND_US, time_us)
               : "the time is not like 05T094101500";
}
