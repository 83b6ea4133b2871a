#include "captures/logs/lines.h"

#include "base/error.h"

#include <inttypes.h>
#include <string.h>

enum {
    MAX_LINE_BYTES = 1 << 16,
    READ_BYTES = 1 << 16,
    SAMPLE_BYTES = 3 << 16,
    /* A logger that lost power may leave some megabytes of zeros. */
    MAX_SKIPPED_BYTES = 64 << 20,
    /* Two bytes of UTF-16 become at most three of UTF-8. */
    WIDE_READ_BYTES = READ_BYTES / 2,
    MAX_UNIT_BYTES = 4,
    REPLACEMENT_CHARACTER = 0xFFFD,
};

#define BYTE_ORDER_MARK "\xEF\xBB\xBF"
#define NO_BREAK_SPACE "\xC2\xA0"
#define ESCAPE '\033'

typedef struct {
    size_t unit_bytes;
    bool big_endian;
} Encoding;

struct LineReader {
    ByteStream *stream;
    Encoding encoding;
    size_t start, end; /* of the unread text in `buffer` */
    size_t wide_size;  /* of what waits in `wide` to be decoded */
    uint64_t line_count;
    bool is_sampling, at_end, after_carriage_return;
    bool decorated; /* some text so far may have had a no-break space or a colour code */
    char wide[WIDE_READ_BYTES];
    char buffer[SAMPLE_BYTES + READ_BYTES + 1];
};

static gunichar unit_at(const char *bytes, Encoding encoding)
{
    gunichar unit = 0;
    for (size_t i = 0; i < encoding.unit_bytes; i++)
        unit = unit << 8 | (uint8_t)bytes[encoding.big_endian ? i : encoding.unit_bytes - 1 - i];
    return unit;
}

/* Wide text starts with its mark or, failing that, with ASCII. */
static Encoding find_encoding(const char *bytes, size_t size)
{
    static const Encoding wide[] = {{4, false}, {4, true}, {2, false}, {2, true}};
    for (size_t i = 0; i < G_N_ELEMENTS(wide); i++) {
        if (size < wide[i].unit_bytes)
            continue;
        gunichar first = unit_at(bytes, wide[i]);
        if (first == g_utf8_get_char(BYTE_ORDER_MARK) || (first >= '\t' && first <= '~'))
            return wide[i];
    }
    return (Encoding){.unit_bytes = 1};
}

/* Turns the whole units of `wide` into UTF-8. Surrogates are replaced: no format needs them. */
static size_t decode(LineReader *lines, char *text)
{
    size_t unit_bytes = lines->encoding.unit_bytes;
    size_t used = 0;
    size_t length = 0;
    if (unit_bytes == 1) {
        used = length = lines->wide_size;
        memcpy(text, lines->wide, length);
    }
    for (; used + unit_bytes <= lines->wide_size; used += unit_bytes) {
        gunichar unit = unit_at(lines->wide + used, lines->encoding);
        length += (size_t)g_unichar_to_utf8(g_unichar_validate(unit) ? unit : REPLACEMENT_CHARACTER,
                                            text + length);
    }
    lines->wide_size -= used;
    memmove(lines->wide, lines->wide + used, lines->wide_size);
    return length;
}

/* Takes in the `length` bytes behind the unread text, with "\r\n" and "\r" turned into "\n". */
static void accept_text(LineReader *lines, size_t length)
{
    char *text = lines->buffer + lines->end;
    if (lines->after_carriage_return || memchr(text, '\r', length)) {
        size_t kept = 0;
        bool after_return = lines->after_carriage_return;
        for (size_t i = 0; i < length; i++) {
            bool repeats_end = after_return && text[i] == '\n';
            after_return = text[i] == '\r';
            text[kept] = (char)(after_return ? '\n' : text[i]);
            kept += !repeats_end;
        }
        lines->after_carriage_return = after_return;
        length = kept;
    }
    lines->decorated |= memchr(text, NO_BREAK_SPACE[1], length) || memchr(text, ESCAPE, length);
    lines->end += length;
    lines->buffer[lines->end] = '\n';
}

static void read_wide(LineReader *lines)
{
    size_t count = byte_stream_read(lines->stream, lines->wide + lines->wide_size,
                                    sizeof lines->wide - lines->wide_size);
    lines->wide_size += count;
    lines->at_end = count == 0;
}

static void read_more(LineReader *lines)
{
    char *text = lines->buffer + lines->end;
    if (lines->encoding.unit_bytes > 1) {
        read_wide(lines);
        accept_text(lines, decode(lines, text));
        return;
    }
    size_t count = byte_stream_read(lines->stream, text, READ_BYTES);
    lines->at_end = count == 0;
    accept_text(lines, count);
}

LineReader *lines_open(ByteStream *stream)
{
    LineReader *lines = g_new0(LineReader, 1);
    lines->stream = stream;
    lines->is_sampling = true;
    while (lines->wide_size < MAX_UNIT_BYTES && !lines->at_end)
        read_wide(lines);
    lines->encoding = find_encoding(lines->wide, lines->wide_size);
    accept_text(lines, decode(lines, lines->buffer));
    return lines;
}

void lines_close(LineReader *lines)
{
    byte_stream_free(lines->stream);
    g_free(lines);
}

bool lines_read_ahead(LineReader *lines)
{
    if (lines->at_end || lines->end > SAMPLE_BYTES)
        return false;
    read_more(lines);
    return true;
}

void lines_rewind(LineReader *lines, bool goes_on_sampling)
{
    lines->start = lines->line_count = 0;
    lines->is_sampling = goes_on_sampling;
}

const ByteStream *lines_stream(const LineReader *lines)
{
    return lines->stream;
}

/* On any line, since files that were joined keep their marks. */
static void drop_byte_order_marks(Span *text)
{
    size_t size = strlen(BYTE_ORDER_MARK);
    while (text->length >= size && memcmp(text->start, BYTE_ORDER_MARK, size) == 0)
        *text = (Span){text->start + size, text->length - size};
}

/* Blanks the no-break spaces of a web page, and the colour codes of `candump -c`. */
static void blank_decoration(char *text)
{
    for (; *text != '\n'; text++) {
        size_t length = 0;
        if (text[0] == NO_BREAK_SPACE[0] && text[1] == NO_BREAK_SPACE[1]) {
            length = strlen(NO_BREAK_SPACE);
        } else if (text[0] == ESCAPE && text[1] == '[') {
            length = 2 + strspn(text + 2, "0123456789;");
            length += text[length] == 'm';
        }
        memset(text, ' ', length);
    }
}

bool lines_next(LineReader *lines, Line *line)
{
    line->too_long = line->unfinished = false;
    for (size_t skipped = 0;;) {
        Span unread = {lines->buffer + lines->start, lines->end - lines->start};
        const char *newline = memchr(unread.start, '\n', unread.length);
        if (newline) {
            line->text = (Span){unread.start, (size_t)(newline - unread.start)};
            lines->start += line->text.length + 1;
            break;
        }
        if (lines->at_end) {
            if (lines->stream->cut_short || lines->stream->error ||
                (unread.length == 0 && !line->too_long))
                return false;
            line->text = unread;
            line->unfinished = true;
            lines->start = lines->end;
            break;
        }
        if (lines->is_sampling)
            return false;
        if (unread.length > MAX_LINE_BYTES) {
            line->too_long = true;
            lines->start = lines->end;
            if ((skipped += unread.length) > MAX_SKIPPED_BYTES)
                return fail(&lines->stream->error, "line %" PRIu64 " is over %d MiB long",
                            lines->line_count + 1, MAX_SKIPPED_BYTES >> 20);
        }
        lines->end -= lines->start;
        memmove(lines->buffer, lines->buffer + lines->start, lines->end);
        lines->start = 0;
        read_more(lines);
    }
    line->too_long |= line->text.length > MAX_LINE_BYTES;
    line->number = ++lines->line_count;
    drop_byte_order_marks(&line->text);
    if (lines->decorated)
        blank_decoration(lines->buffer + (line->text.start - lines->buffer));
    return true;
}
