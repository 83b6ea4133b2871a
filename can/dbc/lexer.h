/* The words, numbers and strings of a DBC file. Each function first skips blanks, but never the end
 * of a line. Errors name the line, and `what` was expected there. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct {
    const char *at;
    int line; /* from 1 */
    GError **error;
} DbcLexer;

/* A file's bytes as the lexer wants them: not UTF-16, no NUL, and every line ended by '\n'. */
char *dbc_lexer_prepare(const void *bytes, size_t size, GError **error);

/* These take the token if it comes next, and never fail. */
bool dbc_accept(DbcLexer *lexer, const char *symbol);
bool dbc_accept_word(DbcLexer *lexer, const char *word);
bool dbc_accept_line_end(DbcLexer *lexer);

/* The next character; '\0' at the end of the text. */
char dbc_peek(DbcLexer *lexer);

bool dbc_expect(DbcLexer *lexer, const char *symbol, const char *what);
bool dbc_read_integer(DbcLexer *lexer, uint64_t highest, uint64_t *value, const char *what);
bool dbc_read_number(DbcLexer *lexer, double *value, const char *what);

/* These give printable UTF-8, which the caller frees. */
bool dbc_read_name(DbcLexer *lexer, char **name, const char *what);
bool dbc_read_string(DbcLexer *lexer, char **text, const char *what);

/* Skips what is left of a statement, whose strings may run over many lines. */
bool dbc_skip_statement(DbcLexer *lexer);

/* Sets the error and returns false. */
bool dbc_fail_expecting(const DbcLexer *lexer, const char *what);
