/* Reads a file or a pipe line by line, through one fixed buffer, and hands on each line as soon as
 * it has arrived. It hides byte-order marks, UTF-16 and UTF-32, the three line ends,
 * no-break spaces and colour codes. */
#pragma once

#include "captures/bytes/stream.h"

/* Text that is borrowed, and not terminated by a zero. */
typedef struct {
    const char *start;
    size_t length;
} Span;

typedef struct {
    Span text;       /* followed in memory by '\n', so that a parser needs no bounds checks */
    uint64_t number; /* from 1 */
    bool too_long;   /* it outgrew the buffer, and `text` is only its end */
    bool unfinished; /* the input ended before the line did */
} Line;

typedef struct LineReader LineReader;

/* Takes over the stream. It starts out sampling: lines_next() then gives only the lines that have
 * been read ahead, and keeps them. */
LineReader *lines_open(ByteStream *stream);
void lines_close(LineReader *lines);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(LineReader, lines_close)

/* Makes the sample longer. False if it is full, or has the whole input. */
bool lines_read_ahead(LineReader *lines);

/* Goes back to the first line. */
void lines_rewind(LineReader *lines, bool goes_on_sampling);

/* The line lasts until the next call. False at the end, which the stream explains. */
bool lines_next(LineReader *lines, Line *line);

const ByteStream *lines_stream(const LineReader *lines);
