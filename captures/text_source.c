#include "captures/text_source.h"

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
    LogParser *parser;
    guint opening_used;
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

static bool next_line(TextSource *text, ParsedLine *parsed, CanFrame *frame, GError **error)
{
    if (text->opening_used < text->parser->opening->len) {
        *parsed = g_array_index(text->parser->opening, ParsedLine, text->opening_used++);
        *frame = text->parser->first_frame;
        return true;
    }
    Line line;
    if (!lines_next(text->lines, &line, error))
        return false;
    log_parser_read(text->parser, &line, parsed, frame);
    return true;
}

/* False if the line is one too many of those that show the log to be of no use. */
static bool skip_line(TextSource *text, const ParsedLine *parsed, GError **error)
{
    if (parsed->kind == LINE_UNUSABLE) {
        text->unusable_cause = parsed->details.cause;
        if (++text->unusable_count >= REFUSAL_LINES &&
            text->unusable_count * RARE_ONE_IN > text->frame_count)
            return fail(error, "line %" PRIu64 ": %s", parsed->number, parsed->details.cause);
    }
    status_skip_line(text->status, parsed->number, parsed->details.cause);
    if (parsed->kind == LINE_BAD && parsed->unfinished && text->frame_count > 0)
        text->status->cut_short = true;
    return true;
}

static bool text_next(Source *source, CanFrame *frame, GError **error)
{
    TextSource *text = (TextSource *)source;
    GError *failure = NULL;
    ParsedLine parsed;
    while (next_line(text, &parsed, frame, &failure)) {
        if (parsed.kind == LINE_FRAME) {
            frame->number = ++text->frame_count;
            if (parsed.details.labelled)
                text->status->labelled = true;
            return find_bus(text, parsed.details.bus_name, &frame->bus, error);
        }
        if ((parsed.kind == LINE_BAD || parsed.kind == LINE_UNUSABLE) &&
            !skip_line(text, &parsed, error))
            return false;
    }
    if (failure)
        g_propagate_error(error, failure);
    else if (text->frame_count == 0 && text->unusable_cause)
        fail(error, "%s", text->unusable_cause);
    else if (lines_cut_short(text->lines))
        text->status->cut_short = true;
    return false;
}

static void text_free(Source *source)
{
    TextSource *text = (TextSource *)source;
    for (int i = 0; i < text->bus_count; i++)
        g_string_free(text->bus_names[i], TRUE);
    log_parser_free(text->parser);
    lines_close(text->lines);
    g_free(text);
}

Source *text_source_open(CaptureStatus *status, LineReader *lines, GError **error)
{
    LogParser *parser = log_recognise(lines, error);
    if (!parser) {
        lines_close(lines);
        return NULL;
    }
    const GArray *opening = parser->opening;
    if (opening->len > 0 && g_array_index(opening, ParsedLine, opening->len - 1).details.labelled)
        status->labelled = true;

    TextSource *text = g_new0(TextSource, 1);
    text->source = (Source){.next = text_next, .free = text_free};
    text->status = status;
    text->lines = lines;
    text->parser = parser;
    return &text->source;
}
