#include "captures/logs/candump.h"

#include "can/link/socketcan.h"
#include "captures/logs/fields.h"
#include "captures/logs/times.h"

#include <inttypes.h>

enum {
    STANDARD_ID_DIGITS = 3,
    EXTENDED_ID_DIGITS = 8,
    PLAIN_SECONDS_DIGITS = 11, /* too few to pass TIME_LIMIT_US */
};

typedef struct {
    LogHints hints;
    int64_t console_time_us; /* of the last line in console form */
    bool after_error_frame;
} CandumpState;

/* The usual "(seconds.microseconds)", which is worth a path of its own. */
static bool read_plain_time(const char **at, int64_t *time_us)
{
    const char *digit = *at;
    int64_t total_us = 0;
    for (; is_digit(*digit) && digit - *at < PLAIN_SECONDS_DIGITS; digit++)
        total_us = total_us * DECIMAL + (*digit - '0');
    if (!take(&digit, '.'))
        return false;
    for (int place = 0; place < IN_SECONDS; place++, digit++) {
        if (!is_digit(*digit))
            return false;
        total_us = total_us * DECIMAL + (*digit - '0');
    }
    if (!take(&digit, ')'))
        return false;
    *at = digit;
    *time_us = total_us;
    return true;
}

/* What follows the '('. */
static Cause read_time(const char **at, TimeUnit bare_unit, int64_t *time_us, LineDetails *details)
{
    if (read_plain_time(at, time_us))
        return NULL;
    skip_blanks(at);
    const char *start = *at;
    while (**at != ')' && **at != '\n')
        ++*at;
    Span time = span_between(start, *at);
    /* Other programs copy the form, and put in the count of a timer. */
    details->has_bare_time = strspn(start, "0123456789") == time.length;
    details->usual_unit = IN_SECONDS;
    return take(at, ')')
               ? parse_time_or_date(time, details->has_bare_time ? bare_unit : IN_SECONDS, time_us)
               : "the time has no closing parenthesis";
}

static Cause read_bus_name(const char **at, Span *name)
{
    skip_blanks(at);
    name->start = *at;
    while ((uint8_t)(**at) > ' ')
        ++*at;
    name->length = (size_t)(*at - name->start);
    skip_blanks(at);
    return name->length > 0 && **at != '\n' ? NULL
                                            : "an interface and a frame must follow the time";
}

static Cause read_id_word(const char **at, uint32_t *word)
{
    int digits = 0;
    for (; hex_value(**at) >= 0; ++*at, digits++)
        *word = *word << 4 | (uint32_t)hex_value(**at);
    if (digits == 0 || digits > EXTENDED_ID_DIGITS)
        return "the ID is not 1 to 8 hexadecimal digits";
    /* Three digits over 0x7FF stay standard and lose the top bit, as they do in Wireshark. */
    if (digits > STANDARD_ID_DIGITS)
        *word |= ID_EXTENDED;
    return NULL;
}

static Cause read_data(const char **at, CanFrame *frame)
{
    bool fd = frame->flags & FRAME_FD;
    int capacity = fd ? MAX_PAYLOAD_BYTES : CLASSIC_PAYLOAD_BYTES;
    const char *digits = *at;
    int length = 0;
    for (int high; (high = hex_value(digits[0])) >= 0; take(&digits, '.')) {
        int low = hex_value(digits[1]);
        if (low < 0)
            return "the data is not pairs of hexadecimal digits";
        if (length == capacity)
            return fd ? "the data is over 64 bytes" : "the data is over 8 bytes";
        frame->data[length++] = (uint8_t)(high << 4 | low);
        digits += 2;
    }
    frame->length = (uint8_t)length;
    *at = digits;
    return NULL;
}

/* What follows the ID's '#'. */
static Cause read_body(const char **at, uint32_t word, CanFrame *frame)
{
    if (take(at, '#')) {
        if (**at == '#')
            return "CAN XL is not supported";
        if (hex_value(**at) < 0)
            return "a digit of CAN FD flags must follow '##'";
        frame->flags = socketcan_flags_from_fd((uint8_t)hex_value(*(*at)++));
    } else if (take(at, 'R') || take(at, 'r')) {
        word |= SOCKETCAN_REMOTE;
    }
    socketcan_set_word(frame, word);
    if (!(frame->flags & FRAME_REMOTE))
        return read_data(at, frame);
    if (**at >= '0' && **at <= '0' + CLASSIC_PAYLOAD_BYTES)
        frame->length = (uint8_t)(*(*at)++ - '0');
    return NULL;
}

static Cause read_end(const char **at)
{
    if (**at == '_' && hex_value((*at)[1]) >= 0)
        *at += 2;
    if (**at != '\n' && !is_blank(**at))
        return "the data is not pairs of hexadecimal digits";
    skip_blanks(at);
    if (take(at, 'R') || take(at, 'T') || take(at, 'r') || take(at, 't'))
        skip_blanks(at);
    return **at == '\n' ? NULL : "there is text after the frame";
}

/* What follows the ID in console form. Only CAN FD has two digits of length. */
static Cause read_console_body(const char *at, uint32_t word, uint8_t fd_flags, CanFrame *frame)
{
    Span length_word = next_word(&at);
    if (length_word.length < 3 || (*length_word.start != '[' && *length_word.start != '{'))
        return "a '#', or a length in brackets, must follow the ID";
    Span digits = span_between(length_word.start + 1, span_end(length_word) - 1);
    uint32_t length = 0;
    Cause cause = parse_length(digits, &length);
    if (cause)
        return cause;
    if (digits.length > 1)
        frame->flags = FRAME_FD | fd_flags;
    socketcan_set_word(frame, word);
    if (frame->flags & FRAME_REMOTE || take_word(&at, "remote")) {
        make_remote_frame(length, frame);
        return NULL;
    }
    for (Span byte; (byte = next_word(&at)).length == 2 && append_byte(byte, HEXADECIMAL, frame);)
        ;
    return fit_payload(length, frame);
}

/* The "RX B E" of `candump -x`. */
static uint8_t read_extra_flags(const char **at)
{
    if (hex_value(**at) >= 0 || !(take_word(at, "RX") || take_word(at, "TX")))
        return 0;
    uint8_t flags = span_is(next_word(at), "B") ? FRAME_BIT_RATE_SWITCH : 0;
    flags |= span_is(next_word(at), "E") ? FRAME_ERROR_PASSIVE : 0;
    skip_blanks(at);
    return flags;
}

/* What follows the time. */
static inline Cause read_frame(const char *at, CanFrame *frame, Span *bus_name, bool *console)
{
    Cause cause = read_bus_name(&at, bus_name);
    if (cause)
        return cause;
    uint8_t fd_flags = read_extra_flags(&at);
    uint32_t word = 0;
    cause = read_id_word(&at, &word);
    if (cause)
        return cause;
    *console = !take(&at, '#');
    if (*console)
        return read_console_body(at, word, fd_flags, frame);
    cause = read_body(&at, word, frame);
    return cause ? cause : read_end(&at);
}

/* `candump -td` looks like `-tz`, but for its times that keep falling back. */
static bool looks_like_gap(CandumpState *candump, int64_t time_us)
{
    int64_t last_us = candump->console_time_us;
    candump->console_time_us = time_us;
    return last_us > 0 && last_us < SECOND_US && time_us < last_us / 2;
}

static LineKind parse_candump(void *state, const char *line, CanFrame *frame, LineDetails *details)
{
    CandumpState *candump = state;
    /* `candump -e` explains an error frame on indented lines. */
    bool explains_error = *line == '\t' && candump->after_error_frame;
    skip_blanks(&line);
    bool timed = take(&line, '(');
    if (!timed && (*line == '\n' || *line == '#' || explains_error))
        return LINE_IGNORED;

    bool console = false;
    Cause cause = timed ? read_time(&line, candump->hints.unit, &frame->time_us, details) : NULL;
    cause = cause ? cause : read_frame(line, frame, &details->bus_name, &console);
    candump->after_error_frame = frame->flags & FRAME_ERROR;
    if (cause)
        return frame_unless(timed ? cause : "it does not start with a time in parentheses",
                            details);
    if (!timed)
        details->cause = "there is no timestamp; record with candump -l or candump -ta";
    else if (console && looks_like_gap(candump, frame->time_us))
        details->cause = "the timestamp is a gap, as from candump -td; record with candump -ta";
    return details->cause ? LINE_UNUSABLE : LINE_FRAME;
}

const TextFormat CANDUMP_FORMAT = {.state_size = sizeof(CandumpState),
                                   .parse = parse_candump,
                                   .is_distinct = true,
                                   .takes_hints = true};

static void append_hex(GString *text, uint32_t value, int digits)
{
    while (digits-- > 0)
        g_string_append_c(text, "0123456789ABCDEF"[value >> (4 * digits) & 0xF]);
}

static void append_time(GString *text, int64_t time_us)
{
    char buffer[sizeof "(-9223372036854.775807) "];
    g_snprintf(buffer, sizeof buffer, "(%s%" PRId64 ".%06" PRId64 ") ", time_us < 0 ? "-" : "",
               ABS(time_us) / SECOND_US, ABS(time_us) % SECOND_US);
    g_string_append(text, buffer);
}

void candump_append(GString *text, const CanFrame *frame, const char *bus_name)
{
    append_time(text, frame->time_us);
    for (const char *at = bus_name; *at; at++)
        g_string_append_c(text, (uint8_t)*at > ' ' ? *at : '_');
    g_string_append_c(text, ' ');

    uint32_t word = socketcan_word(frame);
    append_hex(text, word & (SOCKETCAN_ERROR | ID_EXTENDED_MASK),
               word & (SOCKETCAN_ERROR | ID_EXTENDED) ? EXTENDED_ID_DIGITS : STANDARD_ID_DIGITS);
    g_string_append_c(text, '#');
    if (frame->flags & FRAME_FD) {
        g_string_append_c(text, '#');
        append_hex(text, socketcan_fd_flags(frame), 1);
    }
    if (frame->flags & FRAME_REMOTE) {
        g_string_append_c(text, 'R');
        if (frame->length > 0)
            append_hex(text, frame->length, 1);
    } else {
        for (int i = 0; i < frame->length; i++)
            append_hex(text, frame->data[i], 2);
    }
    g_string_append_c(text, '\n');
}
