#include "captures/logs/recognise.h"

#include "base/error.h"
#include "captures/logs/fields.h"

static const TextFormat *const FORMATS[] = {&CANDUMP_FORMAT, &ASC_FORMAT,   &TRC_FORMAT,
                                            &CRTD_FORMAT,    &OTIDS_FORMAT, &CSV_FORMAT};

enum {
    MAX_OPENING_LINES = 1000,
    /* A packet file has a zero byte this early, and its packets may well carry lines of a log. */
    BINARY_HEADER_BYTES = 16,
};

#define MDF_ADVICE "is an MDF file, which cannot be read; export it as ASC, BLF or a candump log"

static const struct {
    const char *magic, *message;
} FOREIGN_FILES[] = {
    {"MDF     ", MDF_ADVICE},
    {"UnFinMF ", MDF_ADVICE},
    {"PK\3\4", "is a ZIP archive or a workbook; unpack it, or save it as CSV"},
    {"7z\xBC\xAF", "is a 7-Zip archive; unpack it first"},
    {"Rar!\x1A", "is a RAR archive; unpack it first"},
    {"\3757zXZ", "is compressed with xz; unpack it first"},
    {"BZh9", "is compressed with bzip2; unpack it first"},
};

static bool check_not_foreign(Span start, GError **error)
{
    for (size_t i = 0; i < G_N_ELEMENTS(FOREIGN_FILES); i++) {
        size_t length = strlen(FOREIGN_FILES[i].magic);
        if (start.length >= length && memcmp(start.start, FOREIGN_FILES[i].magic, length) == 0)
            return fail(error, "%s", FOREIGN_FILES[i].message);
    }
    return true;
}

static LogParser *log_parser_new(const TextFormat *format)
{
    LogParser *parser = g_new0(LogParser, 1);
    parser->format = format;
    parser->state = g_malloc0(format->state_size);
    parser->opening = g_array_new(FALSE, FALSE, sizeof(ParsedLine));
    return parser;
}

void log_parser_free(LogParser *parser)
{
    if (!parser)
        return;
    g_array_unref(parser->opening);
    g_free(parser->state);
    g_free(parser);
}

/* True once the line settles that the log is this parser's. */
static bool try_line(LogParser *parser, const Line *line, char first_character)
{
    ParsedLine parsed;
    log_parser_read(parser, line, &parsed, &parser->first_frame);
    bool after_unusable =
        parser->opening->len > 0 &&
        g_array_index(parser->opening, ParsedLine, parser->opening->len - 1).kind == LINE_UNUSABLE;
    bool is_title = parsed.kind == LINE_BAD && !parser->saw_header && !is_digit(first_character) &&
                    first_character != '(';
    parser->saw_header |= parsed.kind == LINE_HEADER || parsed.kind == LINE_UNUSABLE;
    if (parsed.kind != LINE_HEADER && parsed.kind != LINE_IGNORED && !is_title)
        g_array_append_val(parser->opening, parsed);
    return parsed.kind == LINE_FRAME || (parsed.kind == LINE_UNUSABLE && after_unusable);
}

/* The index of the parser that the log belongs to, or -1. */
static int choose(LogParser *const *parsers, LineReader *lines, GError **error)
{
    const int count = G_N_ELEMENTS(FORMATS);
    GError *failure = NULL;
    bool blank = true;
    int tried = 0;
    for (Line line; tried < MAX_OPENING_LINES && lines_next(lines, &line, &failure); tried++) {
        const char *start = line.text.start;
        skip_blanks(&start);
        blank &= *start == '\n';
        for (int i = 0; i < count; i++)
            if (try_line(parsers[i], &line, *start))
                return i;
    }
    if (failure) {
        g_propagate_error(error, failure);
        return -1;
    }
    for (int i = 0; i < count; i++)
        if (parsers[i]->saw_header)
            return i;
    if (blank && tried < MAX_OPENING_LINES)
        fail(error, "%s",
             lines_cut_short(lines) ? "the gzip data is cut short" : "the file is empty");
    return -1;
}

LogParser *log_recognise(LineReader *lines, GError **error)
{
    Span start = lines_preview(lines);
    if (!check_not_foreign(start, error) ||
        memchr(start.start, '\0', MIN(start.length, BINARY_HEADER_BYTES)))
        return NULL;

    LogParser *parsers[G_N_ELEMENTS(FORMATS)];
    for (size_t i = 0; i < G_N_ELEMENTS(FORMATS); i++)
        parsers[i] = log_parser_new(FORMATS[i]);
    int index = choose(parsers, lines, error);
    LogParser *chosen = index < 0 ? NULL : g_steal_pointer(&parsers[index]);
    for (size_t i = 0; i < G_N_ELEMENTS(FORMATS); i++)
        log_parser_free(parsers[i]);
    return chosen;
}
