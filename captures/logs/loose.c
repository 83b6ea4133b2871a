/* Lines with a time, an ID and bytes, among any other words: what a serial console shows.
 *
 *     59,859216  1  00000004  2C6  2  11 AB  00000000   CARBUS; its time restarts each minute
 *     0  00000123 X  2  11 AB  1.500000 R               Kvaser's CanKing
 *     09:41:01.5 -> ID: 0x123  DLC: 2  Data: 0x11 0xAB
 *     1500 123 11 AB                                    uncounted: there is no length
 */
#include "captures/logs/fields.h"
#include "captures/logs/times.h"

enum {
    MAX_NUMBERS = MAX_PAYLOAD_BYTES + 16,
    NOWHERE = -1,
    FULL_ID_DIGITS = 3,
};

typedef struct {
    LogHints hints;
    Laps days, minutes;
} Loose;

/* The numbers of a line, and what its words say. */
typedef struct {
    int count;
    Span numbers[MAX_NUMBERS];
    int id_at, length_at, time_at, bus_at; /* by a label before them */
    Span time, unit, bus;
    bool is_extended, is_remote, is_error;
} Words;

static bool parts_words(char character)
{
    return is_blank(character) || (character && strchr(";|=[](){}<>\"#", character));
}

/* A colon or comma inside a time does not end the word. */
static Span next_token(const char **at, bool may_be_time)
{
    while (parts_words(**at) || **at == ',' || **at == ':')
        ++*at;
    const char *start = *at;
    for (; **at != '\n' && !parts_words(**at); ++*at) {
        if (**at != ',' && **at != ':')
            continue;
        const char *after = *at + 1 + strspn(*at + 1, "0123456789");
        bool is_inside = may_be_time && is_digit(*start) && after > *at + 1 &&
                         (**at == ':' ? after == *at + 3 || *after == '.' : is_blank(*after));
        if (!is_inside)
            break;
    }
    return span_between(start, *at);
}

static bool has_mark(Span word, const char *marks)
{
    for (size_t i = 0; i < word.length; i++)
        if (word.start[i] && strchr(marks, word.start[i]))
            return true;
    return false;
}

static void read_word(Words *words, Span word)
{
    if (SPAN_IS_ANY(word, "id", "canid", "can_id", "identifier"))
        words->id_at = words->count;
    else if (SPAN_IS_ANY(word, "dlc", "len", "length", "dl"))
        words->length_at = words->count;
    else if (SPAN_IS_ANY(word, "time", "timestamp", "ts", "millis"))
        words->time_at = words->count;
    else if (SPAN_IS_ANY(word, "bus", "ch", "channel"))
        words->bus_at = words->count;
    else if (SPAN_IS_ANY(word, "ms", "us") && words->count + (words->time.length > 0) == 1)
        words->unit = word;
    else if (is_digit(span_end(word)[-1]) && (g_ascii_strncasecmp(word.start, "can", 3) == 0 ||
                                              g_ascii_strncasecmp(word.start, "vcan", 4) == 0))
        words->bus = word;
    words->is_extended |= SPAN_IS_ANY(word, "x", "xr", "ext", "extended");
    words->is_remote |= SPAN_IS_ANY(word, "remote", "xr") ||
                        (span_is(word, "rtr") && !has_mark((Span){span_end(word), 1}, ":="));
    words->is_error |= span_is(word, "ErrorFrame");
}

static void split(const char *line, Words *words)
{
    *words = (Words){.id_at = NOWHERE, .length_at = NOWHERE, .time_at = NOWHERE, .bus_at = NOWHERE};
    for (Span word; (word = next_token(&line, words->time.length == 0)).length > 0;) {
        uint32_t value = 0;
        if (word.length > 2 && is_digit(*word.start) &&
            SPAN_IS_ANY(((Span){span_end(word) - 2, 2}), "ms", "us")) {
            line -= 2;
            word.length -= 2;
        }
        if (is_digit(*word.start) && has_mark(word, ".,:")) {
            if (words->time.length == 0 || (has_mark(word, ":") && !has_mark(words->time, ":")))
                words->time = word;
        } else if (parse_number(word, HEXADECIMAL, &value) ||
                   strspn(word.start, "0123456789") == word.length) {
            if (words->count < MAX_NUMBERS)
                words->numbers[words->count++] = word;
        } else {
            read_word(words, word);
        }
    }
}

static bool is_prefixed(Span number)
{
    return number.length > 2 && g_ascii_tolower(number.start[1]) == 'x';
}

/* Reads the bytes from that number on, for as long as they are bytes. */
static void read_run(const Loose *log, const Words *words, int at, size_t fewest_digits,
                     CanFrame *frame)
{
    bool is_decimal = log->hints.bytes == BYTES_DECIMAL;
    frame->length = 0;
    memset(frame->data, 0, sizeof frame->data);
    for (; at < words->count; at++) {
        Span number = words->numbers[at];
        size_t digits = number.length - (is_prefixed(number) ? 2 : 0);
        if (number.length < fewest_digits || digits > (is_decimal ? 3U : 2U) ||
            !append_byte(number, is_decimal ? DECIMAL : HEXADECIMAL, frame))
            return;
    }
}

/* The place of the length that the bytes after it bear out. Some loggers always show eight. */
static int find_length(const Loose *log, const Words *words, int first, CanFrame *frame)
{
    for (int is_padded = 0; is_padded <= 1; is_padded++) {
        for (int at = first + 1; at < words->count; at++) {
            uint32_t length = 0;
            Span number = words->numbers[at];
            bool is_named = at == words->length_at;
            if ((words->length_at != NOWHERE && !is_named) || parse_length(number, &length) ||
                (!is_named &&
                 (number.length > 2 || (number.length == 2 && length <= CLASSIC_PAYLOAD_BYTES))))
                continue;
            read_run(log, words, at + 1, 1, frame);
            if (words->is_remote && frame->length == 0) {
                make_remote_frame(length, frame);
                return at;
            }
            bool fits =
                is_padded ? frame->length == CLASSIC_PAYLOAD_BYTES : frame->length == length;
            /* No bytes bear out any 0, so that must end the line, or come before CARBUS's next
             * word. */
            if (fits &&
                (frame->length > 0 || is_named || at + 1 == words->count ||
                 words->numbers[at + 1].length == 8) &&
                !fit_payload(length, frame))
                return at;
        }
    }
    return NOWHERE;
}

/* The last number before `end` that is written as an ID is, or else the very last. */
static int find_id(const Words *words, int first, int end)
{
    if (words->id_at >= first && words->id_at < end)
        return words->id_at;
    for (int at = end - 1; at >= first; at--)
        if (words->numbers[at].length >= FULL_ID_DIGITS)
            return at;
    return end - 1;
}

/* With no length, the bytes are written in full and end the line. Returns the place of the first.
 */
static int find_uncounted(const Loose *log, const Words *words, int first, CanFrame *frame)
{
    for (int at = first + 1; at < words->count; at++) {
        read_run(log, words, at, 2, frame);
        if (frame->length == words->count - at)
            return frame->length <= CLASSIC_PAYLOAD_BYTES &&
                           (words->numbers[at - 1].length >= FULL_ID_DIGITS ||
                            words->id_at == at - 1)
                       ? at
                       : NOWHERE;
    }
    return NOWHERE;
}

static Cause read_time(Loose *log, const Words *words, int64_t *time_us, LineDetails *details)
{
    Span text = words->time;
    details->has_bare_time = words->unit.length == 0 && !has_mark(text, ":");
    details->usual_unit = IN_SECONDS;
    TimeUnit unit = words->unit.length == 0 || log->hints.forces_unit ? log->hints.unit
                    : span_is(words->unit, "ms")                      ? IN_MILLISECONDS
                                                                      : IN_MICROSECONDS;
    Cause cause = parse_any_time(text, unit, &log->days, time_us);
    return cause || unit != IN_SECONDS || has_mark(text, ":")
               ? cause
               : laps_unwrap(&log->minutes, G_TIME_SPAN_MINUTE, time_us);
}

static LineKind parse_line(Loose *log, const char *line, bool is_counted, CanFrame *frame,
                           LineDetails *details)
{
    skip_blanks(&line);
    const char *heading = line;
    if ((take_word(&heading, "@") && take_word(&heading, "TEXT")) ||
        (take_word(&heading, "Chn") && take_word(&heading, "Identifier")))
        return is_counted ? LINE_HEADER : LINE_IGNORED;
    if (*line == '\n' || *line == '#')
        return LINE_IGNORED;
    Words words;
    split(line, &words);
    int first = 0;
    if (words.time.length == 0 && words.count > 0 && words.id_at != 0 &&
        !is_prefixed(words.numbers[0])) {
        int time_at = words.time_at >= 0 && words.time_at < words.count ? words.time_at : 0;
        words.time = words.numbers[time_at];
        first = time_at == 0;
    }
    int end = words.is_error
                  ? words.count
                  : (is_counted ? find_length : find_uncounted)(log, &words, first, frame);
    if (end <= first)
        return frame_unless("it has no time, ID and bytes that fit together", details);
    int id_at = find_id(&words, first, end);
    details->bare_id = words.numbers[id_at];
    Cause cause = parse_id(details->bare_id, log->hints.has_decimal_ids ? DECIMAL : HEXADECIMAL,
                           words.is_extended, frame);
    if (!cause && words.time.length == 0) {
        details->cause = "there is no timestamp; have the logger print the time of each frame";
        return LINE_UNUSABLE;
    }
    int bus_at = words.bus_at != NOWHERE ? words.bus_at : id_at > first ? first : end - 1;
    bool is_bus = bus_at < end && bus_at != id_at && words.numbers[bus_at].length == 1 &&
                  (words.bus_at != NOWHERE || words.id_at == NOWHERE);
    details->bus_name = is_bus && words.bus.length == 0 ? words.numbers[bus_at] : words.bus;
    if (words.is_error)
        make_error_frame(frame);
    return frame_unless(cause ? cause : read_time(log, &words, &frame->time_us, details), details);
}

static LineKind parse_counted(void *log, const char *line, CanFrame *frame, LineDetails *details)
{
    return parse_line(log, line, true, frame, details);
}

static LineKind parse_uncounted(void *log, const char *line, CanFrame *frame, LineDetails *details)
{
    return parse_line(log, line, false, frame, details);
}

#define ADVICE(parts)                                                                              \
    "has no known header, and each line is taken for " parts "; if that is wrong, give --columns"

const TextFormat LOOSE_FORMAT = {sizeof(Loose), parse_counted, .has_byte_forms = true,
                                 .takes_hints = true,
                                 .advice = ADVICE("a time, an ID, a length and bytes")};
const TextFormat LOOSE_UNCOUNTED_FORMAT = {sizeof(Loose), parse_uncounted, .takes_hints = true,
                                           .advice = ADVICE("a time, an ID and bytes")};
