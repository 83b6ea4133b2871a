#include "captures/logs/text_source.h"

#include "base/error.h"
#include "captures/logs/fields.h"
#include "captures/logs/recognise.h"

#include <inttypes.h>

/* A log is refused for this many unusable lines, unless they are rare among its frames. */
enum {
    REFUSAL_LINES = 4,
    RARE_ONE_IN = 16,
    MAX_BUS_NAME_BYTES = 255,
};

typedef struct {
    Source source;
    CaptureStatus *status;
    LineReader *lines;
    LogParser parser;
    uint32_t frame_count;
    uint64_t unusable_count;
    Cause unusable_cause;
    int bus_count;
    GString *bus_names[MAX_BUSES]; /* as the file spells them */
} TextSource;

static bool add_bus(TextSource *text, Span name, uint8_t *bus, GError **error)
{
    if (name.length > MAX_BUS_NAME_BYTES)
        return fail(error, "has a bus name of over %d bytes", MAX_BUS_NAME_BYTES);
    uint32_t channel = 0;
    bool numbered = name.length == 0 || parse_number(name, DECIMAL, &channel);
    g_autofree char *shown =
        numbered ? g_strdup_printf("can%" PRIu32, channel) : g_strndup(name.start, name.length);
    if (!status_add_bus(text->status, shown, bus, error))
        return false;
    text->bus_names[text->bus_count++] = g_string_new_len(name.start, (gssize)name.length);
    return true;
}

static bool find_bus(TextSource *text, Span name, uint8_t *bus, GError **error)
{
    for (int i = 0; i < text->bus_count; i++) {
        const GString *known = text->bus_names[i];
        if (known->len == name.length &&
            (name.length == 0 || memcmp(known->str, name.start, name.length) == 0)) {
            *bus = (uint8_t)i;
            return true;
        }
    }
    return add_bus(text, name, bus, error);
}

/* A first row whose time is spoilt starts as a title does. */
static bool is_row_of_numbers(const Line *line)
{
    const int fewest = 4;
    int count = 0;
    for (size_t i = 1; i < line->text.length; i++)
        count += strchr(",;\t", line->text.start[i - 1]) && is_digit(line->text.start[i]);
    return count >= fewest;
}

/* False if the line is one too many of those that show the log to be of no use. */
static bool skip_line(TextSource *text, const Line *line, LineKind kind, Cause cause,
                      GError **error)
{
    if (kind == LINE_BAD && text->frame_count == 0 && line_is_title(line) &&
        !is_row_of_numbers(line))
        return true;
    if (kind == LINE_UNUSABLE) {
        text->unusable_cause = cause;
        if (++text->unusable_count >= REFUSAL_LINES &&
            text->unusable_count * RARE_ONE_IN > text->frame_count)
            return fail(error, "line %" PRIu64 ": %s", line->number, cause);
    }
    status_skip_line(text->status, line->number, cause);
    if (kind == LINE_BAD && line->unfinished && text->frame_count > 0)
        text->status->cut_short = true;
    return true;
}

static size_t text_next(Source *source, CanFrame *frame, size_t room G_GNUC_UNUSED, GError **error)
{
    TextSource *text = (TextSource *)source;
    for (Line line; lines_next(text->lines, &line);) {
        LineDetails details;
        LineKind kind = log_parser_read(text->parser, &line, frame, &details);
        if (kind == LINE_FRAME) {
            frame->number = ++text->frame_count;
            text->status->labelled |= details.labelled;
            return find_bus(text, details.bus_name, &frame->bus, error);
        }
        if ((kind == LINE_BAD || kind == LINE_UNUSABLE) &&
            !skip_line(text, &line, kind, details.cause, error))
            return false;
    }
    if (text->frame_count == 0 && text->unusable_cause)
        return fail(error, "%s", text->unusable_cause);
    return status_end(text->status, lines_stream(text->lines), error);
}

static void text_free(Source *source)
{
    TextSource *text = (TextSource *)source;
    for (int i = 0; i < text->bus_count; i++)
        g_string_free(text->bus_names[i], TRUE);
    g_free(text->parser.state);
    lines_close(text->lines);
    g_free(text);
}

Source *text_source_open(CaptureStatus *status, ByteStream *stream, GError **error)
{
    LineReader *lines = lines_open(stream);
    LogParser parser;
    if (!log_recognise(lines, status, &parser, error)) {
        lines_close(lines);
        return NULL;
    }
    TextSource *text = g_new0(TextSource, 1);
    text->source = (Source){.next = text_next, .free = text_free};
    text->status = status;
    text->lines = lines;
    text->parser = parser;
    return &text->source;
}
