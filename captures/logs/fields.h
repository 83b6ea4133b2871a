/* The words, numbers, IDs and payloads that log formats share. A function that takes `at` moves it
 * past what it reads, and never past the '\n' that ends the line. */
#pragma once

#include "can/link/socketcan.h"
#include "captures/logs/format.h"

#include <string.h>

enum {
    DECIMAL = 10,
    HEXADECIMAL = 16,
};

#define TOO_FEW_BYTES "the data has fewer valid bytes than its length says"

/* -1 for any other character. A table, as branches on random digits are mispredicted. */
static inline int hex_value(char digit)
{
    static const uint8_t value_plus_one[UINT8_MAX + 1] = {
        ['0'] = 1,  ['1'] = 2,  ['2'] = 3,  ['3'] = 4,  ['4'] = 5,  ['5'] = 6,
        ['6'] = 7,  ['7'] = 8,  ['8'] = 9,  ['9'] = 10, ['A'] = 11, ['B'] = 12,
        ['C'] = 13, ['D'] = 14, ['E'] = 15, ['F'] = 16, ['a'] = 11, ['b'] = 12,
        ['c'] = 13, ['d'] = 14, ['e'] = 15, ['f'] = 16,
    };
    return value_plus_one[(uint8_t)digit] - 1;
}

static inline bool is_digit(char character)
{
    return character >= '0' && character <= '9';
}

static inline bool is_blank(char character)
{
    return character == ' ' || character == '\t';
}

static inline bool take(const char **at, char wanted)
{
    if (**at != wanted)
        return false;
    ++*at;
    return true;
}

static inline void skip_blanks(const char **at)
{
    while (is_blank(**at))
        ++*at;
}

static inline Span span_between(const char *start, const char *end)
{
    return (Span){start, (size_t)(end - start)};
}

static inline const char *span_end(Span span)
{
    return span.start + span.length;
}

/* Empty at the end of the line. */
static inline Span next_word(const char **at)
{
    skip_blanks(at);
    const char *start = *at;
    while (**at != '\n' && !is_blank(**at))
        ++*at;
    return span_between(start, *at);
}

/* Whatever the letter case. */
static inline bool span_is(Span span, const char *text)
{
    return span.length == strlen(text) && g_ascii_strncasecmp(span.start, text, span.length) == 0;
}

/* `texts` ends with NULL. */
bool span_is_any(Span span, const char *const *texts);
#define SPAN_IS_ANY(span, ...) span_is_any(span, (const char *const[]){__VA_ARGS__, NULL})

/* Moves on only if the next word is `text`. */
bool take_word(const char **at, const char *text);

/* The whole of `digits`. Hexadecimal may start with "0x". */
bool parse_number(Span digits, uint32_t base, uint32_t *value);

/* An ID over 0x7FF is extended, whatever `extended` says. */
Cause parse_id(Span digits, uint32_t base, bool extended, CanFrame *frame);

/* A length or a length code: decimal, or one hexadecimal digit. */
Cause parse_length(Span digits, uint32_t *length);

/* Adds a byte to the payload. False if `digits` is no byte, or the payload is full. */
bool append_byte(Span digits, uint32_t base, CanFrame *frame);

/* Adds words to the payload until one is no byte. */
void read_bytes(const char **at, uint32_t base, CanFrame *frame);

/* Checks the payload against the length or length code that its line states, and drops any
 * padding. Over 8 bytes make it CAN FD. */
Cause fit_payload(uint32_t stated_length, CanFrame *frame);

void make_remote_frame(uint32_t stated_length, CanFrame *frame);
