/* Finds a log's format, and whatever the log does not say of itself, from a sample of its lines. */
#pragma once

#include "captures/logs/format.h"
#include "captures/status.h"

/* Ends with NULL. */
extern const TextFormat *const TEXT_FORMATS[];

/* A format at work on one file. */
typedef struct {
    const TextFormat *format;
    void *state;
} LogParser;

LogParser log_parser_new(const TextFormat *format, const LogHints *hints);

/* The spans in `details` last as long as the line. */
static inline LineKind log_parser_read(LogParser parser, const Line *line, CanFrame *frame,
                                       LineDetails *details)
{
    *frame = (CanFrame){0};
    *details = (LineDetails){0};
    return line->too_long ? frame_unless("it is too long", details)
                          : parser.format->parse(parser.state, line->text.start, frame, details);
}

/* Whether a bad line that comes before the first frame is only words. */
bool line_is_title(const Line *line);

/* Leaves `lines` at the first, and warns of what it had to guess. Free the result's `state`. */
bool log_recognise(LineReader *lines, CaptureStatus *status, LogParser *parser, GError **error);
