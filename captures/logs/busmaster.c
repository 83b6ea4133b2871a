/* Busmaster's log. The last part of a time counts tenths of a millisecond.
 *
 *     ***START DATE AND TIME 5:3:2024 9:41:0:10***
 *     ***HEX***                                            or DEC
 *     ***SYSTEM MODE***                                    or ABSOLUTE, or RELATIVE
 *     09:41:01:5000 Rx 1 0x123 s 2 11 AB                   or x, sr, xr, s-fd, x-fd, ERR...
 *     09:41:01:5000 1 0x18FEF100 0xFEF1 DATA 00 FF 6 Rx 2 11 AB        of J1939
 */
#include "captures/logs/fields.h"
#include "captures/logs/times.h"

enum {
    TICK_US = 100,
    TIME_PARTS = 4,
};

typedef enum {
    MODE_SYSTEM,
    MODE_ABSOLUTE,
    MODE_RELATIVE,
} Mode;

typedef struct {
    bool has_begun, is_decimal, is_other_protocol;
    Mode mode;
    int64_t day_us, start_us, last_us;
    Laps days;
} Busmaster;

/* Whole numbers with colons between them. */
static bool read_parts(Span word, int count, uint32_t *parts)
{
    const char *at = word.start;
    for (int i = 0; i < count; i++) {
        const char *start = at;
        while (is_digit(*at))
            at++;
        if (!parse_number(span_between(start, at), DECIMAL, &parts[i]) || parts[i] > UINT16_MAX ||
            (i + 1 < count && !take(&at, ':')))
            return false;
    }
    return true;
}

static bool read_clock(Span word, int64_t tick_us, int64_t *time_us)
{
    uint32_t parts[TIME_PARTS];
    if (!read_parts(word, TIME_PARTS, parts))
        return false;
    *time_us = parts[0] * G_TIME_SPAN_HOUR + parts[1] * G_TIME_SPAN_MINUTE + parts[2] * SECOND_US +
               parts[3] * tick_us;
    return true;
}

static bool starts_with(const char **at, const char *text)
{
    if (g_ascii_strncasecmp(*at, text, strlen(text)) != 0)
        return false;
    *at += strlen(text);
    return true;
}

static void read_start(Busmaster *log, const char *at)
{
    uint32_t date[3];
    int64_t clock_us = 0;
    if (!read_parts(next_word(&at), 3, date) ||
        !date_to_time(date[2], date[1], date[0], &log->day_us) ||
        !read_clock(next_word(&at), MILLISECOND_US, &clock_us))
        return;
    log->start_us = log->last_us = log->day_us + clock_us;
    log->days = (Laps){.last_us = clock_us};
}

static LineKind read_header(Busmaster *log, const char *at)
{
    log->has_begun |= starts_with(&at, "BUSMASTER") || starts_with(&at, "<Time>");
    if (starts_with(&at, "START DATE AND TIME"))
        read_start(log, at);
    else if (starts_with(&at, "PROTOCOL "))
        log->is_other_protocol = !starts_with(&at, "CAN") && !starts_with(&at, "J1939");
    else if (starts_with(&at, "HEX*"))
        log->is_decimal = false;
    else if (starts_with(&at, "DEC*"))
        log->is_decimal = true;
    else if (starts_with(&at, "SYSTEM MODE"))
        log->mode = MODE_SYSTEM;
    else if (starts_with(&at, "ABSOLUTE MODE"))
        log->mode = MODE_ABSOLUTE;
    else if (starts_with(&at, "RELATIVE MODE"))
        log->mode = MODE_RELATIVE;
    return log->has_begun ? LINE_HEADER : LINE_IGNORED;
}

static Cause read_time(Busmaster *log, Span word, int64_t *time_us)
{
    if (!read_clock(word, TICK_US, time_us))
        return "it does not start with a time like 09:41:01:5000";
    Cause cause =
        log->mode == MODE_RELATIVE ? NULL : laps_unwrap(&log->days, G_TIME_SPAN_DAY, time_us);
    cause = cause ? cause
                  : add_time(time_us, log->mode == MODE_RELATIVE   ? log->last_us
                                      : log->mode == MODE_ABSOLUTE ? log->start_us
                                                                   : log->day_us);
    log->last_us = cause ? log->last_us : *time_us;
    return cause;
}

static LineKind read_frame(const Busmaster *log, const char *at, CanFrame *frame,
                           LineDetails *details)
{
    uint32_t base = log->is_decimal ? DECIMAL : HEXADECIMAL;
    bool is_j1939 = !take_word(&at, "Rx") && !take_word(&at, "Tx");
    details->bus_name = next_word(&at);
    Span id = next_word(&at);
    Span type = next_word(&at);
    if (g_ascii_strncasecmp(type.start, "ERR", 3) == 0 ||
        g_ascii_strncasecmp(id.start, "ERR", 3) == 0) {
        make_error_frame(frame);
        return LINE_FRAME;
    }
    while (is_j1939 && type.length > 0 && !SPAN_IS_ANY(type, "Rx", "Tx"))
        type = next_word(&at);
    if (!SPAN_IS_ANY(type, "s", "x", "sr", "xr", "s-fd", "x-fd", "Rx", "Tx"))
        return frame_unless("the type of frame is unknown", details);
    uint32_t length = 0;
    Cause cause = parse_id(id, base, is_j1939 || g_ascii_tolower(*type.start) == 'x', frame);
    Span length_word = next_word(&at);
    /* It repeats a long message, whose packets have their own lines. */
    if (is_j1939 && parse_number(length_word, DECIMAL, &length) && length > CLASSIC_PAYLOAD_BYTES)
        return LINE_IGNORED;
    cause = cause ? cause : parse_length(length_word, &length);
    if (!cause && SPAN_IS_ANY(type, "sr", "xr")) {
        make_remote_frame(length, frame);
        return LINE_FRAME;
    }
    frame->flags = SPAN_IS_ANY(type, "s-fd", "x-fd") ? FRAME_FD : 0;
    read_bytes(&at, base, frame);
    return frame_unless(cause ? cause : fit_payload(length, frame), details);
}

static LineKind parse_busmaster(void *state, const char *line, CanFrame *frame,
                                LineDetails *details)
{
    Busmaster *log = state;
    skip_blanks(&line);
    if (starts_with(&line, "***"))
        return read_header(log, line);
    if (*line == '\n' || log->is_other_protocol)
        return LINE_IGNORED;
    /* In an absolute time, the start is no part of the laps. */
    if (log->mode == MODE_ABSOLUTE && log->last_us == log->start_us)
        log->days = (Laps){0};
    Cause cause = read_time(log, next_word(&line), &frame->time_us);
    return cause ? frame_unless(cause, details) : read_frame(log, line, frame, details);
}

const TextFormat BUSMASTER_FORMAT = {.state_size = sizeof(Busmaster), .parse = parse_busmaster};
