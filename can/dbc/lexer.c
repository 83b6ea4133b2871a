#include "can/dbc/lexer.h"

#include "base/error.h"
#include "base/text_file.h"
#include "can/dbc/dbc.h"

#include <errno.h>
#include <math.h>
#include <string.h>

static const char BLANKS[] = " \t";

enum {
    QUOTED_BYTES = 24 /* of the file, in an error */
};

/* A DBC file opens in ASCII, so its zero bytes give away UTF-16 that has no mark. */
static void mark_utf16(GString *text)
{
    if (text->len >= 2 && !text->str[0] != !text->str[1])
        g_string_prepend(text, text->str[0] ? "\xFF\xFE" : "\xFE\xFF");
}

char *dbc_lexer_prepare(const void *bytes, size_t size, GError **error)
{
    g_autoptr(GString) text = g_string_new_len(bytes, (gssize)size);
    mark_utf16(text);
    if (!text_decode(text, error))
        return NULL;

    size_t length = 0;
    int line = 1;
    for (size_t i = 0; i < text->len; i++) {
        char character = text->str[i];
        if (!character) {
            fail(error, "line %d: a zero byte; a DBC file is text", line);
            return NULL;
        }
        if (character == '\r' && text->str[i + 1] == '\n')
            continue;
        text->str[length] = (char)(character == '\r' ? '\n' : character);
        line += text->str[length++] == '\n';
    }
    return g_strndup(text->str, length);
}

/* Each piece is judged on its own: a file that several tools have edited may mix encodings. */
static char *printable(const char *start, size_t length)
{
    g_autofree char *bytes = g_strndup(start, length);
    g_autofree char *converted = NULL;
    if (!g_utf8_validate(bytes, -1, NULL))
        converted = g_convert(bytes, -1, "UTF-8", "WINDOWS-1252", NULL, NULL, NULL);
    return text_printable(converted ? converted : bytes);
}

static bool is_name_byte(char byte)
{
    return g_ascii_isalnum(byte) || byte == '_' || (byte & 0x80);
}

static const char *after_blanks(const char *at)
{
    return at + strspn(at, BLANKS);
}

static bool is_line_end(char character)
{
    return character == '\n' || character == '\0';
}

bool dbc_fail_expecting(const DbcLexer *lexer, const char *what)
{
    const char *at = after_blanks(lexer->at);
    if (is_line_end(*at))
        return fail(lexer->error, "line %d: expected %s, but the line ends", lexer->line, what);
    g_autofree char *found = printable(at, MIN(strcspn(at, " \t\n"), QUOTED_BYTES));
    return fail(lexer->error, "line %d: expected %s, not '%s'", lexer->line, what, found);
}

char dbc_peek(DbcLexer *lexer)
{
    lexer->at = after_blanks(lexer->at);
    return *lexer->at;
}

bool dbc_accept(DbcLexer *lexer, const char *symbol)
{
    size_t length = strlen(symbol);
    if (dbc_peek(lexer) != *symbol || strncmp(lexer->at, symbol, length) != 0)
        return false;
    lexer->at += length;
    return true;
}

bool dbc_accept_word(DbcLexer *lexer, const char *word)
{
    if (!dbc_accept(lexer, word))
        return false;
    if (!is_name_byte(*lexer->at))
        return true;
    lexer->at -= strlen(word);
    return false;
}

bool dbc_accept_line_end(DbcLexer *lexer)
{
    bool found = dbc_accept(lexer, "\n");
    lexer->line += found;
    return found;
}

bool dbc_expect(DbcLexer *lexer, const char *symbol, const char *what)
{
    return dbc_accept(lexer, symbol) || dbc_fail_expecting(lexer, what);
}

bool dbc_read_integer(DbcLexer *lexer, uint64_t highest, uint64_t *value, const char *what)
{
    if (!g_ascii_isdigit(dbc_peek(lexer)))
        return dbc_fail_expecting(lexer, what);
    char *end = NULL;
    errno = 0;
    *value = g_ascii_strtoull(lexer->at, &end, 10);
    if (errno || *value > highest)
        return fail(lexer->error, "line %d: %s is over the limit of %" G_GUINT64_FORMAT,
                    lexer->line, what, highest);
    lexer->at = end;
    return true;
}

bool dbc_read_number(DbcLexer *lexer, double *value, const char *what)
{
    /* strtod would skip the end of the line. */
    if (g_ascii_isspace(dbc_peek(lexer)))
        return dbc_fail_expecting(lexer, what);
    char *end = NULL;
    *value = g_ascii_strtod(lexer->at, &end);
    if (end == lexer->at || !isfinite(*value))
        return dbc_fail_expecting(lexer, what);
    lexer->at = end;
    return true;
}

static bool take_text(DbcLexer *lexer, size_t length, char **text, const char *what)
{
    if (length > DBC_MAX_TEXT_BYTES)
        return fail(lexer->error, "line %d: %s is longer than the limit of %d bytes", lexer->line,
                    what, DBC_MAX_TEXT_BYTES);
    *text = printable(lexer->at, length);
    lexer->at += length;
    return true;
}

bool dbc_read_name(DbcLexer *lexer, char **name, const char *what)
{
    if (!is_name_byte(dbc_peek(lexer)))
        return dbc_fail_expecting(lexer, what);
    /* Files written by hand have names that the format does not allow, such as "Temp-1". */
    return take_text(lexer, strcspn(lexer->at, " \t\n:;"), name, what);
}

bool dbc_read_string(DbcLexer *lexer, char **text, const char *what)
{
    if (!dbc_expect(lexer, "\"", what))
        return false;
    const char *end = lexer->at;
    for (; *end != '"'; end += end[0] == '\\' && end[1] == '"' ? 2 : 1)
        if (is_line_end(*end))
            return fail(lexer->error, "line %d: %s has no closing quote", lexer->line, what);
    if (!take_text(lexer, (size_t)(end - lexer->at), text, what))
        return false;
    lexer->at++;
    return true;
}

static bool only_semicolon_follows(const char *at)
{
    at = after_blanks(at);
    return *at == ';' && is_line_end(*after_blanks(at + 1));
}

/* Some tools escape nothing, so a comment may hold a lone quote, or end in a backslash. A quote and
 * semicolon that end a line therefore end the statement, unless they close an escaped pair. */
bool dbc_skip_statement(DbcLexer *lexer)
{
    int opening_line = 0;
    bool in_string = false;
    bool in_escaped_pair = false;
    for (; *lexer->at; lexer->at++) {
        const char *at = lexer->at;
        if (!in_string && (*at == ';' || *at == '\n'))
            return true;
        if (!in_string && at[0] == '/' && at[1] == '/') {
            lexer->at += strcspn(at, "\n");
            return true;
        }
        lexer->line += *at == '\n';
        if (*at != '"')
            continue;
        if (in_string && at[-1] == '\\') {
            in_string = in_escaped_pair || !only_semicolon_follows(at + 1);
            in_escaped_pair = !in_escaped_pair;
        } else if (in_string || (opening_line && only_semicolon_follows(at + 1))) {
            in_string = in_escaped_pair = false;
        } else {
            in_string = true;
            opening_line = lexer->line;
        }
    }
    return !in_string || fail(lexer->error, "line %d: a string has no closing quote", opening_line);
}
