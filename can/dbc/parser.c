/* Reads the statements that bear on decoding, and skips all others. */
#include "base/error.h"
#include "base/text_file.h"
#include "can/dbc/dbc.h"
#include "can/dbc/lexer.h"

#include <string.h>

/* The message in which Vector's editor keeps the signals that belong to none. */
#define ORPHANS_NUMBER 0xC0000000U

typedef struct {
    DbcLexer lexer;
    Dbc *dbc;
    DbcMessage *message; /* the latest */
    uint64_t message_number;
    DbcMessage *orphans;
    GHashTable *signals; /* DbcSignal, by signal_key() */
    int signal_count;
    bool protocol_is_set;
} Parser;

static void signal_free(void *data)
{
    DbcSignal *signal = data;
    g_free(signal->name);
    g_free(signal->unit);
    g_clear_pointer(&signal->pages, g_array_unref);
    g_free(signal);
}

static void message_free(void *data)
{
    DbcMessage *message = data;
    g_free(message->name);
    g_ptr_array_unref(message->signals);
    g_free(message);
}

void dbc_free(Dbc *dbc)
{
    g_ptr_array_unref(dbc->messages);
    g_free(dbc);
}

static char *signal_key(uint64_t message_number, const char *name)
{
    return g_strdup_printf("%" G_GUINT64_FORMAT " %s", message_number, name);
}

/* The top bit marks an extended ID, but some files leave it out. */
static CanId id_of(uint64_t number)
{
    return number > ID_STANDARD_MASK ? ID_EXTENDED | (number & ID_EXTENDED_MASK) : (CanId)number;
}

static bool read_message_number(DbcLexer *lexer, uint64_t *number)
{
    if (dbc_accept(lexer, "0x"))
        return fail(lexer->error, "line %d: a message's ID must be decimal", lexer->line);
    return dbc_read_integer(lexer, UINT32_MAX, number, "a message's ID");
}

/* BO_ 201 Engine: 8 Sender */
static bool parse_message(Parser *parser)
{
    DbcLexer *lexer = &parser->lexer;
    if (parser->dbc->messages->len == DBC_MAX_MESSAGES)
        return fail(lexer->error, "line %d: more than the limit of %d messages", lexer->line,
                    DBC_MAX_MESSAGES);
    if (!read_message_number(lexer, &parser->message_number))
        return false;
    DbcMessage *message = parser->message = g_new0(DbcMessage, 1);
    message->id = id_of(parser->message_number);
    message->signals = g_ptr_array_new_with_free_func(signal_free);
    g_ptr_array_add(parser->dbc->messages, message);
    if (parser->message_number == ORPHANS_NUMBER)
        parser->orphans = message;

    uint64_t length = 0;
    return dbc_read_name(lexer, &message->name, "the message's name") &&
           dbc_expect(lexer, ":", "':' after the message's name") &&
           dbc_read_integer(lexer, UINT32_MAX, &length, "the message's length");
}

/* Nothing; "M", a multiplexer; "m3", on page 3; or "m3M", both. A bare "m" is a common slip for
 * "M". */
static bool parse_multiplexing(DbcLexer *lexer, DbcSignal *signal)
{
    if (dbc_accept_word(lexer, "m")) {
        signal->is_multiplexer = true;
        return true;
    }
    if (dbc_accept(lexer, "m")) {
        uint64_t page = 0;
        if (!dbc_read_integer(lexer, UINT64_MAX, &page, "a multiplexer's value"))
            return false;
        signal->pages = g_array_new(FALSE, FALSE, sizeof(DbcRange));
        g_array_append_vals(signal->pages, &(DbcRange){page, page}, 1);
    }
    signal->is_multiplexer = dbc_accept_word(lexer, "M");
    return true;
}

/* 0|16@1+ */
static bool parse_field(DbcLexer *lexer, BitField *field)
{
    uint64_t start = 0;
    uint64_t length = 0;
    if (!dbc_read_integer(lexer, UINT16_MAX, &start, "the start bit") ||
        !dbc_expect(lexer, "|", "'|' after the start bit") ||
        !dbc_read_integer(lexer, UINT16_MAX, &length, "the length in bits") ||
        !dbc_expect(lexer, "@", "'@' after the length"))
        return false;
    *field = (BitField){.start = (int)start, .length = (int)length};
    field->big_endian = dbc_accept(lexer, "0");
    if (!field->big_endian && !dbc_expect(lexer, "1", "the byte order, 0 or 1"))
        return false;
    field->is_signed = dbc_accept(lexer, "-");
    return field->is_signed || dbc_expect(lexer, "+", "the sign, + or -");
}

/* (0.25,0) [0|8000]. The range is dropped: too many files have it wrong, or past a double's. */
static bool parse_scaling(DbcLexer *lexer, DbcSignal *signal)
{
    if (!dbc_expect(lexer, "(", "'(' before the scale") ||
        !dbc_read_number(lexer, &signal->scale, "the scale") ||
        !dbc_expect(lexer, ",", "',' after the scale") ||
        !dbc_read_number(lexer, &signal->offset, "the offset") ||
        !dbc_expect(lexer, ")", "')' after the offset") ||
        !dbc_expect(lexer, "[", "'[' before the range"))
        return false;
    lexer->at += strcspn(lexer->at, "]\"\n");
    return dbc_expect(lexer, "]", "']' after the range");
}

/* SG_ Speed m3 : 0|16@1+ (0.25,0) [0|8000] "rpm" Receiver */
static bool parse_signal(Parser *parser)
{
    DbcLexer *lexer = &parser->lexer;
    if (!parser->message)
        return fail(lexer->error, "line %d: a signal comes before any message", lexer->line);
    if (parser->signal_count++ == DBC_MAX_SIGNALS)
        return fail(lexer->error, "line %d: more than the limit of %d signals", lexer->line,
                    DBC_MAX_SIGNALS);
    DbcSignal *signal = g_new0(DbcSignal, 1);
    signal->line = lexer->line;
    g_ptr_array_add(parser->message->signals, signal);
    if (!dbc_read_name(lexer, &signal->name, "the signal's name"))
        return false;

    g_autofree char *key = signal_key(parser->message_number, signal->name);
    if (!g_hash_table_contains(parser->signals, key))
        g_hash_table_insert(parser->signals, g_steal_pointer(&key), signal);
    return parse_multiplexing(lexer, signal) &&
           dbc_expect(lexer, ":", "':' after the signal's name") &&
           parse_field(lexer, &signal->field) && parse_scaling(lexer, signal) &&
           dbc_read_string(lexer, &signal->unit, "the unit");
}

/* Gives NULL for a name that the message lacks: deleting a signal by hand leaves such behind. */
static bool read_reference(Parser *parser, uint64_t message_number, DbcSignal **signal)
{
    g_autofree char *name = NULL;
    if (!dbc_read_name(&parser->lexer, &name, "a signal's name"))
        return false;
    g_autofree char *key = signal_key(message_number, name);
    *signal = g_hash_table_lookup(parser->signals, key);
    return true;
}

/* SIG_VALTYPE_ 201 Speed : 1; where 0 is an integer, 1 a float and 2 a double. */
static bool parse_value_type(Parser *parser)
{
    DbcLexer *lexer = &parser->lexer;
    uint64_t number = 0;
    uint64_t type = 0;
    DbcSignal *signal = NULL;
    if (!read_message_number(lexer, &number) || !read_reference(parser, number, &signal))
        return false;
    dbc_accept(lexer, ":");
    if (!dbc_read_integer(lexer, 2, &type, "the value type"))
        return false;
    if (!signal)
        return true;
    if (type && signal->field.length != 32 && signal->field.length != 64)
        return fail(lexer->error, "line %d: %s has %d bits, but floating point needs 32 or 64",
                    lexer->line, signal->name, signal->field.length);
    signal->is_float = type != 0;
    return true;
}

/* 1-1, 4-7 */
static bool parse_ranges(DbcLexer *lexer, GArray *ranges)
{
    do {
        dbc_accept_line_end(lexer);
        DbcRange range;
        if (!dbc_read_integer(lexer, UINT64_MAX, &range.first, "a multiplexer's value") ||
            !dbc_expect(lexer, "-", "'-' within a range") ||
            !dbc_read_integer(lexer, UINT64_MAX, &range.last, "the end of the range"))
            return false;
        g_array_append_val(ranges, range);
    } while (dbc_accept(lexer, ","));
    return true;
}

/* SG_MUL_VAL_ 201 Speed Page 1-1, 4-7; */
static bool parse_extended_multiplexing(Parser *parser)
{
    uint64_t number = 0;
    DbcSignal *signal = NULL;
    DbcSignal *selector = NULL;
    g_autoptr(GArray) pages = g_array_new(FALSE, FALSE, sizeof(DbcRange));
    if (!read_message_number(&parser->lexer, &number) || !read_reference(parser, number, &signal) ||
        !read_reference(parser, number, &selector) || !parse_ranges(&parser->lexer, pages))
        return false;
    if (!signal || !selector)
        return true;
    if (signal->selector == selector) {
        g_array_append_vals(signal->pages, pages->data, pages->len);
        return true;
    }
    g_clear_pointer(&signal->pages, g_array_unref);
    signal->pages = g_steal_pointer(&pages);
    signal->selector = selector;
    selector->is_multiplexer = true;
    return true;
}

/* BA_ "ProtocolType" "J1939"; or the same as a default, which the other overrides. */
static bool parse_protocol(Parser *parser, bool is_default)
{
    DbcLexer *lexer = &parser->lexer;
    if (!dbc_accept(lexer, "\"ProtocolType\"") || dbc_peek(lexer) != '"' ||
        (is_default && parser->protocol_is_set))
        return true;
    g_autofree char *protocol = NULL;
    if (!dbc_read_string(lexer, &protocol, "the protocol"))
        return false;
    parser->protocol_is_set = !is_default;
    parser->dbc->is_j1939 = strstr(protocol, "J1939") != NULL;
    return true;
}

/* BA_ "SystemSignalLongSymbol" SG_ 201 Cut "Whole"; for a name of over 32 characters. */
static bool parse_long_name(Parser *parser)
{
    DbcLexer *lexer = &parser->lexer;
    if (!dbc_accept_word(lexer, "SG_"))
        return true;
    uint64_t number = 0;
    DbcSignal *signal = NULL;
    g_autofree char *name = NULL;
    if (!read_message_number(lexer, &number) || !read_reference(parser, number, &signal) ||
        !dbc_read_string(lexer, &name, "the signal's long name"))
        return false;
    if (signal && *name) {
        g_free(signal->name);
        signal->name = g_steal_pointer(&name);
    }
    return true;
}

/* The header lists keywords, each alone on its line. */
static bool accept_unless_listed(DbcLexer *lexer, const char *keyword)
{
    return dbc_accept_word(lexer, keyword) && dbc_peek(lexer) != '\n';
}

static bool parse_statement(Parser *parser)
{
    DbcLexer *lexer = &parser->lexer;
    if (dbc_accept_word(lexer, "BO_"))
        return parse_message(parser);
    if (dbc_accept_word(lexer, "SG_"))
        return parse_signal(parser);
    if (accept_unless_listed(lexer, "SIG_VALTYPE_"))
        return parse_value_type(parser);
    if (accept_unless_listed(lexer, "SG_MUL_VAL_"))
        return parse_extended_multiplexing(parser);
    if (dbc_accept_word(lexer, "BA_"))
        return dbc_accept(lexer, "\"SystemSignalLongSymbol\"") ? parse_long_name(parser)
                                                               : parse_protocol(parser, false);
    if (dbc_accept_word(lexer, "BA_DEF_DEF_"))
        return parse_protocol(parser, true);
    return true;
}

static bool parse_statements(Parser *parser)
{
    DbcLexer *lexer = &parser->lexer;
    while (dbc_peek(lexer)) {
        if (dbc_accept_line_end(lexer) || dbc_accept(lexer, ";"))
            continue;
        if (!parse_statement(parser) || !dbc_skip_statement(lexer))
            return false;
    }
    return true;
}

/* NULL if there is none, or more than one. */
static const DbcSignal *top_multiplexer(const DbcMessage *message)
{
    const DbcSignal *found = NULL;
    int count = 0;
    for (guint i = 0; i < message->signals->len; i++) {
        const DbcSignal *signal = message->signals->pdata[i];
        if (signal->is_multiplexer && !signal->pages) {
            found = signal;
            count++;
        }
    }
    return count == 1 ? found : NULL;
}

/* Simple multiplexing names no selector: it is the message's one multiplexer. */
static void link_selectors(const DbcMessage *message)
{
    const DbcSignal *top = top_multiplexer(message);
    for (guint i = 0; i < message->signals->len; i++) {
        DbcSignal *signal = message->signals->pdata[i];
        if (signal->pages && !signal->selector)
            signal->selector = top;
    }
}

static bool check_nesting(const DbcMessage *message, GError **error)
{
    for (guint i = 0; i < message->signals->len; i++) {
        const DbcSignal *signal = message->signals->pdata[i];
        int depth = 0;
        for (const DbcSignal *above = signal->selector; above; above = above->selector)
            if (++depth > DBC_MAX_NESTING)
                return fail(
                    error, "line %d: the multiplexers of %s form a loop, or nest more than %d deep",
                    signal->line, signal->name, DBC_MAX_NESTING);
    }
    return true;
}

static bool finish(Parser *parser, GError **error)
{
    GPtrArray *messages = parser->dbc->messages;
    for (guint i = 0; i < messages->len; i++)
        link_selectors(messages->pdata[i]);
    for (guint i = 0; i < messages->len; i++)
        if (!check_nesting(messages->pdata[i], error))
            return false;
    g_ptr_array_remove(messages, parser->orphans);
    return messages->len > 0 || fail(error, "it defines no message (BO_); is it a DBC file?");
}

Dbc *dbc_parse(const void *bytes, size_t size, GError **error)
{
    if (size > DBC_MAX_BYTES) {
        fail(error, "it is larger than the limit of %d MiB", DBC_MAX_BYTES >> 20);
        return NULL;
    }
    g_autofree char *text = dbc_lexer_prepare(bytes, size, error);
    if (!text)
        return NULL;
    g_autoptr(Dbc) dbc = g_new0(Dbc, 1);
    dbc->messages = g_ptr_array_new_with_free_func(message_free);
    g_autoptr(GHashTable) signals = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    Parser parser = {.lexer = {text, 1, error}, .dbc = dbc, .signals = signals};
    return parse_statements(&parser) && finish(&parser, error) ? g_steal_pointer(&dbc) : NULL;
}

Dbc *dbc_load(const char *path, GError **error)
{
    g_autoptr(GString) text = text_file_read(path, DBC_MAX_BYTES, error);
    Dbc *dbc = text ? dbc_parse(text->str, text->len, error) : NULL;
    if (!dbc)
        prefix_error_with_path(error, path);
    return dbc;
}
