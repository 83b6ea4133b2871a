#include "captures/logs/csv_columns.h"

#include "base/error.h"
#include "base/text_file.h"
#include "captures/logs/fields.h"

enum {
    MAX_NAME_BYTES = 32
};

static Span trim(const char *start, const char *end)
{
    while (start < end && is_blank(*start))
        start++;
    while (end > start && is_blank(end[-1]))
        end--;
    return span_between(start, end);
}

static Span read_cell(const char **at, char separator)
{
    while (**at == ' ')
        ++*at;
    const char *start = *at;
    for (bool quoted = false; **at != '\n' && (quoted || **at != separator); ++*at)
        quoted ^= **at == '"' && *start == '"';
    Span cell = trim(start, *at);
    bool in_quotes = cell.length >= 2 && *cell.start == '"' && span_end(cell)[-1] == '"';
    return in_quotes ? trim(cell.start + 1, span_end(cell) - 1) : cell;
}

/* "Time (ms)" is one cell. */
static void split_at_blanks(const char *line, CsvRow *row)
{
    row->cells[0] = next_word(&line);
    row->count = 1;
    for (Span word; row->count < MAX_CELLS && (word = next_word(&line)).length > 0;) {
        Span *last = &row->cells[row->count - 1];
        if (*word.start == '(')
            *last = span_between(last->start, span_end(word));
        else
            row->cells[row->count++] = word;
    }
}

void csv_split(const char *line, char separator, CsvRow *row)
{
    if (separator == ' ') {
        split_at_blanks(line, row);
        return;
    }
    row->count = 0;
    do
        row->cells[row->count++] = read_cell(&line, separator);
    while (row->count < MAX_CELLS && take(&line, separator));
}

/* Only the letters and digits, so that "CAN ID", "can_id" and "CanId" are one name. */
static Span plain_name(Span cell, char name[MAX_NAME_BYTES])
{
    size_t length = 0;
    for (size_t i = 0; i < cell.length && length < MAX_NAME_BYTES; i++) {
        if (g_ascii_isalnum(cell.start[i]))
            name[length++] = cell.start[i];
        else if (cell.start[i] == '\xB5' || cell.start[i] == '\xBC') /* the end of a micro sign */
            name[length++] = 'u';
    }
    return (Span){name, length};
}

static bool drop_prefix(Span *name, const char *prefix)
{
    size_t length = strlen(prefix);
    if (name->length < length || !span_is((Span){name->start, length}, prefix))
        return false;
    *name = span_between(name->start + length, span_end(*name));
    return true;
}

static bool drop_suffix(Span *name, const char *suffix)
{
    size_t length = strlen(suffix);
    if (name->length < length || !span_is((Span){span_end(*name) - length, length}, suffix))
        return false;
    name->length -= length;
    return true;
}

/* Sets the unit only if the name states one. */
static bool names_time(Span name, CsvColumns *columns)
{
    static const struct {
        TimeUnit unit;
        const char *names[5];
    } UNITS[] = {
        {IN_SECONDS, {"s", "sec", "secs", "seconds"}},
        {IN_MILLISECONDS, {"ms", "msec", "millis", "milliseconds"}},
        {IN_MICROSECONDS, {"us", "usec", "micros", "microseconds"}},
        {IN_NANOSECONDS, {"ns", "nsec", "nanos", "nanoseconds"}},
    };
    drop_prefix(&name, "abs");
    bool is_time = drop_prefix(&name, "timestamp") || drop_prefix(&name, "timeoffset") ||
                   drop_prefix(&name, "time") || drop_prefix(&name, "datetime");
    for (size_t i = 0; i < G_N_ELEMENTS(UNITS); i++) {
        if (span_is_any(name, UNITS[i].names) && (is_time || name.length > 2)) {
            columns->time_unit = UNITS[i].unit;
            return columns->has_time_unit = true;
        }
    }
    return is_time ? SPAN_IS_ANY(name, "", "abs", "epoch") : span_is(name, "ts");
}

/* "D1", "DATA[0]" or "Byte 3"; a column of the whole payload is number 0. */
static bool names_data(Span name, uint32_t *number)
{
    *number = 0;
    if (SPAN_IS_ANY(name, "data", "databytes", "datafield", "payload", "bytes"))
        return true;
    return (drop_prefix(&name, "databyte") || drop_prefix(&name, "data") ||
            drop_prefix(&name, "byte") || drop_prefix(&name, "db") || drop_prefix(&name, "d") ||
            drop_prefix(&name, "b")) &&
           parse_number(name, DECIMAL, number) && *number <= MAX_PAYLOAD_BYTES;
}

/* COLUMN_KINDS for a column of no use to us. */
static ColumnKind kind_of(Span name)
{
    static const char *const NAMES[COLUMN_KINDS][12] = {
        [COLUMN_ID] = {"id", "canid", "arbitrationid", "arbid", "identifier", "messageid", "msgid",
                       "frameid", "addr", "address", "pt"},
        [COLUMN_EXTENDED] = {"extended", "ide", "xtd", "ext", "isextended", "isextendedid"},
        [COLUMN_REMOTE] = {"remote", "rtr", "isremoteframe", "remoteedlbrsesi"},
        [COLUMN_BUS] = {"bus", "channel", "buschannel", "interface", "ch", "chn", "network"},
        [COLUMN_LENGTH] = {"len", "length", "dlc", "datalength", "messagelength", "dl"},
        [COLUMN_LABEL] = {"class", "flag", "label", "attack"},
        [COLUMN_ERROR] = {"error", "er", "iserrorframe"},
        [COLUMN_FD] = {"edl", "fd", "fdf", "isfd"},
        [COLUMN_BIT_RATE_SWITCH] = {"brs"},
        [COLUMN_ERROR_PASSIVE] = {"esi"},
        [COLUMN_TYPE] = {"type", "format", "frametype"},
        [COLUMN_FLAGS] = {"flags", "state"},
    };
    if (names_time(name, &(CsvColumns){0}))
        return COLUMN_TIME;
    ColumnKind kind = COLUMN_ID;
    while (kind < COLUMN_KINDS && !span_is_any(name, NAMES[kind]))
        kind++;
    return kind;
}

/* Returns the base that ends the name, or 0. */
static uint32_t drop_base(Span *name)
{
    return drop_suffix(name, "hex") ? HEXADECIMAL : drop_suffix(name, "dec") ? DECIMAL : 0;
}

static CsvColumns no_columns(void)
{
    CsvColumns columns = {.time_unit = IN_SECONDS};
    for (int kind = 0; kind < COLUMN_KINDS; kind++)
        columns.of[kind] = NO_COLUMN;
    return columns;
}

bool csv_columns_from_header(const CsvRow *header, CsvColumns *columns)
{
    CsvColumns found = no_columns();
    int column_after_byte[MAX_PAYLOAD_BYTES + 1] = {0};
    int message_column = NO_COLUMN;
    bool has_counter = false;
    char buffer[MAX_NAME_BYTES];
    for (int column = 0; column < header->count; column++) {
        Span name = plain_name(header->cells[column], buffer);
        uint32_t base = drop_base(&name);
        ColumnKind kind = kind_of(name);
        uint32_t number = 0;
        if (kind == COLUMN_ID && found.of[kind] == NO_COLUMN)
            found.id_base = base;
        if (kind < COLUMN_KINDS) {
            found.of[kind] = MIN(found.of[kind], column);
        } else if (span_is(name, "message")) {
            message_column = column;
        } else if (names_data(name, &number) && !column_after_byte[number]) {
            column_after_byte[number] = column + 1;
            found.has_decimal_data = base == DECIMAL;
        }
        has_counter |= span_is(name, "counter");
        if (name.length > 0)
            found.named_count = column + 1;
    }
    for (int i = 0; i <= MAX_PAYLOAD_BYTES && found.data_count < MAX_PAYLOAD_BYTES; i++)
        if (column_after_byte[i] > 0)
            found.data[found.data_count++] = column_after_byte[i] - 1;
    /* That is the payload for panda, and for others its name. */
    if (found.data_count == 0 && message_column != NO_COLUMN)
        found.data[found.data_count++] = message_column;
    found.has_kvaser_flags = has_counter && found.data_count > 1;
    if (found.of[COLUMN_ID] == NO_COLUMN || found.data_count == 0)
        return false;

    /* SavvyCAN counts microseconds, and does not say so. */
    if (found.of[COLUMN_EXTENDED] != NO_COLUMN && found.data_count > 1)
        found.time_unit = IN_MICROSECONDS;
    names_time(plain_name(csv_cell(header, found.of[COLUMN_TIME]), buffer), &found);
    *columns = found;
    return true;
}

bool csv_columns_from_list(const char *list, CsvColumns *columns, GError **error)
{
    g_autofree char *line = g_strconcat(list, "\n", NULL);
    CsvRow row;
    csv_split(line, ',', &row);
    for (int column = 0; column < row.count; column++) {
        char buffer[MAX_NAME_BYTES];
        Span name = plain_name(row.cells[column], buffer);
        drop_base(&name);
        if (SPAN_IS_ANY(name, "", "skip") || kind_of(name) < COLUMN_KINDS ||
            names_data(name, &(uint32_t){0}))
            continue;
        g_autofree char *word = g_strndup(row.cells[column].start, row.cells[column].length);
        g_autofree char *shown = text_printable(word);
        return fail(error,
                    "--columns: \"%s\" is none of time, id, length, data, bus, extended, remote, "
                    "label, or - for a column to ignore",
                    shown);
    }
    return (csv_columns_from_header(&row, columns) && columns->of[COLUMN_TIME] != NO_COLUMN) ||
           fail(error, "--columns must name time, id and data, as in time,id,length,data");
}

CsvColumns csv_columns_without_header(void)
{
    CsvColumns columns = no_columns();
    columns.of[COLUMN_TIME] = columns.named_count++;
    columns.of[COLUMN_ID] = columns.named_count++;
    columns.of[COLUMN_LENGTH] = columns.named_count++;
    columns.id_base = HEXADECIMAL;
    return columns;
}
