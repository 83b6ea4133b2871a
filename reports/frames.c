/* CSV, a row per frame. The rows are put together by hand: printf would outweigh the engine. */
#include "reports/report.h"

#include "base/text_file.h"

#include <string.h>

enum {
    FLUSH_BYTES = 1 << 16,
    /* All of a row but its quoted fields. */
    PLAIN_ROW_BYTES = 160,
};

static const float MAX_SCORE = 1e6F;

typedef struct {
    GString *rows;
    GString *capture_field; /* with its comma; NULL outside a batch */
    GString *bus_fields[MAX_BUSES];
} Table;

/* A spreadsheet would run what starts like a formula, unless an apostrophe comes first. */
static void append_field(GString *rows, const char *text)
{
    char first = text[strspn(text, " ")];
    bool is_formula = first && strchr("=+-@", first);
    if (!is_formula && !strpbrk(text, ",\"\r\n")) {
        g_string_append(rows, text);
        return;
    }
    g_string_append(rows, is_formula ? "\"'" : "\"");
    for (; *text; text++) {
        if (*text == '"')
            g_string_append_c(rows, '"');
        g_string_append_c(rows, *text);
    }
    g_string_append_c(rows, '"');
}

static const GString *bus_field(Report *report, uint8_t bus)
{
    GString **field = &((Table *)report->state)->bus_fields[bus];
    if (!*field) {
        *field = g_string_new(NULL);
        append_field(*field, capture_bus_name(report->reader, bus));
    }
    return *field;
}

/* As id_text() has it. */
static char *put_id(char *text, CanId id)
{
    *text++ = '0';
    *text++ = 'x';
    CanId value = id & ID_EXTENDED_MASK;
    for (int shift = id & ID_EXTENDED || value > 0xFFF ? 28 : 8; shift >= 0; shift -= 4)
        *text++ = "0123456789ABCDEF"[value >> shift & 0xF];
    return text;
}

static char *put_score(char *text, float score)
{
    uint64_t hundredths = score > 0 ? (uint64_t)(MIN(score, MAX_SCORE) * 100.0 + 0.5) : 0;
    char *point = put_decimal(text, hundredths / 100);
    char *end = put_decimal(point, 100 + hundredths % 100);
    *point = '.';
    return end;
}

static char *put_verdict(char *text, const Verdict *verdict)
{
    const Incident *incident = verdict->incident;
    *text++ = incident ? '1' : '0';
    *text++ = ',';
    *text++ = verdict->forged ? '1' : '0';
    *text++ = ',';
    if (incident)
        text = g_stpcpy(text, attack_class_name(incident->attack_class));
    *text++ = ',';
    text = put_decimal(text, incident ? incident->number : 0);
    *text++ = ',';
    return put_score(text, verdict->score);
}

static void flush(Report *report)
{
    GString *rows = ((Table *)report->state)->rows;
    fwrite(rows->str, 1, rows->len, report->out);
    g_string_truncate(rows, 0);
}

static void print_header(FILE *out, bool is_batch)
{
    fprintf(out, "frame,time,bus,id,alert,forged,class,incident,score,reason%s\n",
            is_batch ? ",capture" : "");
}

static void begin(Report *report)
{
    Table *table = report->state = g_new0(Table, 1);
    table->rows = g_string_sized_new((gsize)2 * FLUSH_BYTES);
    if (report->is_batch) {
        g_autofree char *path = text_printable(report->path);
        table->capture_field = g_string_new(",");
        append_field(table->capture_field, path);
    }
}

static void add_row(Report *report, const CanFrame *frame, const Verdict *verdict)
{
    GString *rows = ((Table *)report->state)->rows;
    const GString *bus = bus_field(report, frame->bus);
    gsize start = rows->len;
    g_string_set_size(rows, start + PLAIN_ROW_BYTES + bus->len);

    char *text = put_decimal(rows->str + start, frame->number);
    *text++ = ',';
    text = put_seconds(text, frame->time_us);
    *text++ = ',';
    memcpy(text, bus->str, bus->len);
    text += bus->len;
    *text++ = ',';
    text = put_id(text, frame->id);
    *text++ = ',';
    text = put_verdict(text, verdict);
    *text++ = ',';
    g_string_truncate(rows, (gsize)(text - rows->str));

    if (verdict->reason)
        append_field(rows, verdict->reason);
    if (report->is_batch)
        g_string_append(rows, ((Table *)report->state)->capture_field->str);
    g_string_append_c(rows, '\n');
    if (rows->len >= FLUSH_BYTES || report->is_stream)
        flush(report);
}

static void end(Report *report, bool complete)
{
    Table *table = report->state;
    flush(report);
    if (complete)
        report_unchecked_aside(report);
    for (int bus = 0; bus < MAX_BUSES; bus++)
        if (table->bus_fields[bus])
            g_string_free(table->bus_fields[bus], TRUE);
    if (table->capture_field)
        g_string_free(table->capture_field, TRUE);
    g_string_free(table->rows, TRUE);
    g_free(table);
}

const ReportFormat FRAMES_REPORT = {
    .name = "frames",
    .header = print_header,
    .begin = begin,
    .frame = add_row,
    .incident = report_allowed_aside,
    .note = report_note_aside,
    .end = end,
};
