/* Tables with a frame in each row. A header gives the columns, in any order.
 *
 *     Time Stamp,ID,Extended,Bus,LEN,D1,D2,...         SavvyCAN, in microseconds
 *     1500000,00000123,false,0,2,11,AB
 *     Timestamp,Arbitration_ID,DLC,Data,Class          HCRL's 2020 challenge
 *     1.5,123,2,11 AB,Attack
 *     1.5,0123,2,11,ab,T                               Car-Hacking and Survival: no header, and
 *     1.5,0123,2,11 ab,R                               T for a forged frame, right after the data
 */
#include "captures/logs/csv_cells.h"
#include "captures/logs/fields.h"

/* The comma is late, since it may be the decimal mark of the others. */
static const char SEPARATORS[] = "\t;|, ";
static const char CL_HEADER[] = "# Logger type: CL";

enum {
    KVASER_REMOTE = 0x01,
    KVASER_EXTENDED = 0x04,
    KVASER_ERROR = 0x20,
};

typedef struct {
    LogHints hints;
    char separator; /* 0 until a header or a frame has shown it */
    CsvColumns columns;
    bool has_frames;
    bool has_compact_times;
    Laps days, minutes;
} CsvState;

/* What a row's flags and types say. */
typedef struct {
    bool is_extended, is_remote, is_error, is_event;
    uint8_t fd_flags;
} Kind;

static void read_label(Span cell, CanFrame *frame, LineDetails *details)
{
    bool forged = SPAN_IS_ANY(cell, "T", "attack", "1", "true");
    details->labelled = forged || SPAN_IS_ANY(cell, "R", "normal", "0", "false");
    if (forged)
        frame->flags |= FRAME_LABELLED_FORGED;
}

static void read_type(const CsvState *csv, ColumnKind column, Span cell, Kind *kind)
{
    uint32_t bits = 0;
    if (cell.length == 0)
        return;
    if (column == COLUMN_TYPE && csv->has_compact_times && parse_number(cell, DECIMAL, &bits))
        kind->is_extended |= bits & 1;
    if (column == COLUMN_FLAGS && csv->columns.has_kvaser_flags &&
        parse_number(cell, HEXADECIMAL, &bits))
        *kind =
            (Kind){bits & KVASER_EXTENDED, bits & KVASER_REMOTE, .is_error = bits & KVASER_ERROR};
    kind->is_extended |= SPAN_IS_ANY(cell, "ext", "extended", "x");
    kind->is_remote |= SPAN_IS_ANY(cell, "RR", "rtr", "remote");
    kind->is_error |= SPAN_IS_ANY(cell, "ER", "error");
    kind->is_event |= SPAN_IS_ANY(cell, "ST", "EC", "EV");
    kind->fd_flags |= (SPAN_IS_ANY(cell, "FD", "FB", "FE", "BI") ? FRAME_FD : 0) |
                      (SPAN_IS_ANY(cell, "FB", "BI") ? FRAME_BIT_RATE_SWITCH : 0) |
                      (SPAN_IS_ANY(cell, "FE", "BI") ? FRAME_ERROR_PASSIVE : 0);
}

static Cause read_kind(const CsvState *csv, const CsvRow *row, Kind *kind)
{
    static const ColumnKind FLAGS[] = {COLUMN_EXTENDED,        COLUMN_REMOTE,
                                       COLUMN_ERROR,           COLUMN_FD,
                                       COLUMN_BIT_RATE_SWITCH, COLUMN_ERROR_PASSIVE};
    bool is[COLUMN_KINDS] = {0};
    for (size_t i = 0; i < G_N_ELEMENTS(FLAGS); i++) {
        Span cell = csv_whole_cell(row, csv->columns.of[FLAGS[i]]);
        Cause cause = NULL;
        /* Vehicle Spy's "1-1-0". */
        if (FLAGS[i] == COLUMN_REMOTE && cell.length == 5 && cell.start[1] == '-')
            for (size_t bit = 0; bit < 3; bit++)
                is[COLUMN_FD + bit] = cell.start[2 * bit] == '1';
        else if (cell.length > 0 && (cause = csv_parse_truth(cell, &is[FLAGS[i]])))
            return cause;
    }
    *kind = (Kind){is[COLUMN_EXTENDED], is[COLUMN_REMOTE], .is_error = is[COLUMN_ERROR]};
    if (is[COLUMN_FD])
        kind->fd_flags = FRAME_FD | (is[COLUMN_BIT_RATE_SWITCH] ? FRAME_BIT_RATE_SWITCH : 0) |
                         (is[COLUMN_ERROR_PASSIVE] ? FRAME_ERROR_PASSIVE : 0);
    for (ColumnKind column = COLUMN_TYPE; column <= COLUMN_FLAGS; column++)
        read_type(csv, column, csv_cell(row, csv->columns.of[column]), kind);
    return NULL;
}

/* The column of the payload's `index`th cell. Data at the end of a row may run on past the header,
 * as CAN FD does in SavvyCAN. */
static int data_column(const CsvColumns *columns, int index)
{
    if (index < columns->data_count)
        return columns->data[index];
    return MIN(columns->named_count + index - columns->data_count, NO_COLUMN);
}

static Cause read_payload(const CsvState *csv, const CsvRow *row, Kind kind, CanFrame *frame)
{
    const CsvColumns *columns = &csv->columns;
    bool has_length = columns->of[COLUMN_LENGTH] != NO_COLUMN;
    uint32_t length = MAX_PAYLOAD_BYTES;
    Span length_cell = csv_whole_cell(row, columns->of[COLUMN_LENGTH]);
    if (length_cell.length > 2 && *length_cell.start == '[')
        length_cell = (Span){length_cell.start + 1, length_cell.length - 2};
    Cause cause = has_length ? parse_length(length_cell, &length) : NULL;
    if (cause)
        return cause;
    if (kind.is_remote || span_is(csv_cell(row, data_column(columns, 0)), "RTR")) {
        make_remote_frame(has_length ? length : 0, frame);
        return NULL;
    }
    frame->flags = kind.fd_flags;
    ByteForm form = columns->has_decimal_data ? BYTES_DECIMAL : csv->hints.bytes;
    /* Over 8 may be a code for more. */
    uint32_t wanted = length > CLASSIC_PAYLOAD_BYTES ? MAX_PAYLOAD_BYTES : length;
    for (int index = 0; frame->length < wanted; index++) {
        Span cell = csv_whole_cell(row, data_column(columns, index));
        if (cell.length == 0 || span_is(cell, "R") || span_is(cell, "T"))
            break;
        if (!csv_append_bytes(cell, form, frame))
            return "the data is not hexadecimal bytes";
    }
    return fit_payload(has_length ? length : frame->length, frame);
}

static Span last_filled_cell(const CsvRow *row)
{
    int column = row->count - 1;
    while (column > 0 && row->cells[column].length == 0)
        column--;
    return row->cells[column];
}

static Cause read_time(CsvState *csv, Span cell, int64_t *time_us, LineDetails *details)
{
    const CsvColumns *columns = &csv->columns;
    bool has_colon = memchr(cell.start, ':', cell.length);
    csv->has_compact_times |=
        !has_colon && memchr(cell.start, 'T', cell.length) && is_digit(*cell.start);
    if (csv->has_compact_times)
        return csv_parse_compact_time(cell, &csv->days, time_us);
    details->has_bare_time = !columns->has_time_unit && !has_colon;
    details->usual_unit = columns->time_unit;
    TimeUnit unit =
        columns->has_time_unit && !csv->hints.forces_unit ? columns->time_unit : csv->hints.unit;
    Cause cause = csv_parse_time(cell, unit, &csv->days, time_us);
    /* CANHacker's starts again each minute. */
    return cause || csv->separator != ' ' || unit != IN_SECONDS || !details->has_bare_time
               ? cause
               : laps_unwrap(&csv->minutes, G_TIME_SPAN_MINUTE, time_us);
}

static Cause read_id(const CsvState *csv, Span cell, Kind kind, CanFrame *frame,
                     LineDetails *details)
{
    uint32_t base = csv->columns.id_base;
    if (base == 0) {
        details->bare_id = cell;
        base = csv->hints.has_decimal_ids ? DECIMAL : HEXADECIMAL;
    }
    return csv_parse_id(cell, base, kind.is_extended, frame);
}

static LineKind read_row(CsvState *csv, const CsvRow *row, CanFrame *frame, LineDetails *details)
{
    const CsvColumns *columns = &csv->columns;
    Kind kind = {0};
    Cause cause = read_time(csv, csv_cell(row, columns->of[COLUMN_TIME]), &frame->time_us, details);
    cause = cause ? cause : read_kind(csv, row, &kind);
    details->bus_name = csv_whole_cell(row, columns->of[COLUMN_BUS]);
    if (kind.is_event)
        return LINE_IGNORED;
    if (kind.is_error) {
        make_error_frame(frame);
        return LINE_FRAME;
    }
    cause = cause ? cause
                  : read_id(csv, csv_whole_cell(row, columns->of[COLUMN_ID]), kind, frame, details);
    cause = cause ? cause : read_payload(csv, row, kind, frame);

    /* HCRL's letter follows the data, so that in a short row it is not under its heading. */
    Span label = csv_whole_cell(row, columns->of[COLUMN_LABEL]);
    bool may_trail = columns->data_count == 0 || columns->of[COLUMN_LABEL] != NO_COLUMN;
    if (label.length == 0 && may_trail && SPAN_IS_ANY(last_filled_cell(row), "R", "T"))
        label = last_filled_cell(row);
    if (label.length > 0)
        read_label(label, frame, details);
    csv->has_frames |= !cause;
    return frame_unless(cause, details);
}

/* Between blanks, a short payload would shift any column after it, and so those are not read. */
static bool suits_blanks(CsvColumns *columns)
{
    int first = columns->data[0];
    for (ColumnKind kind = 0; kind < COLUMN_KINDS; kind++)
        columns->of[kind] = columns->of[kind] < first ? columns->of[kind] : NO_COLUMN;
    columns->data_count = 1;
    columns->named_count = first + 1;
    return columns->of[COLUMN_TIME] != NO_COLUMN && columns->of[COLUMN_ID] != NO_COLUMN;
}

static bool read_header(CsvState *csv, const char *line)
{
    CsvRow row;
    CsvColumns columns;
    for (const char *separator = SEPARATORS; *separator; separator++) {
        csv_split(line, *separator, &row);
        if (!csv_columns_from_header(&row, &columns) ||
            (*separator == ' ' && !suits_blanks(&columns)))
            continue;
        /* Vehicle Spy has one for each kind of bus, and that for CAN is the first with data. */
        if (!csv->hints.columns &&
            (!csv->separator || csv->has_frames || csv->columns.of[COLUMN_TIME] == NO_COLUMN)) {
            csv->separator = *separator;
            csv->columns = columns;
        }
        return true;
    }
    return false;
}

/* With no columns given, only a time with a fraction tells frames from any other table of numbers.
 */
static LineKind read_first_row(CsvState *csv, const char *line, CanFrame *frame,
                               LineDetails *details)
{
    const char *list = csv->hints.columns;
    CsvRow row;
    for (const char *separator = SEPARATORS; *separator && (list || *separator != ' ');
         separator++) {
        CsvState tried = {csv->hints, *separator, .columns = csv_columns_without_header()};
        if (list)
            csv_columns_from_list(list, &tried.columns, NULL);
        csv_split(line, *separator, &row);
        Span time = row.cells[0];
        *frame = (CanFrame){0};
        if ((list ||
             ((memchr(time.start, '.', time.length) || memchr(time.start, ',', time.length)) &&
              csv_cell(&row, 2).length <= 2)) &&
            read_row(&tried, &row, frame, details) == LINE_FRAME) {
            *csv = tried;
            return LINE_FRAME;
        }
    }
    return frame_unless(
        list ? "it does not fit --columns" : "it is not a time, an ID, a length and data", details);
}

static LineKind parse_csv(void *state, const char *line, CanFrame *frame, LineDetails *details)
{
    CsvState *csv = state;
    csv->has_compact_times |=
        *line == '#' && g_ascii_strncasecmp(line, CL_HEADER, strlen(CL_HEADER)) == 0;
    if (!csv->separator)
        return read_header(csv, line) ? LINE_HEADER : read_first_row(csv, line, frame, details);

    CsvRow row;
    csv_split(line, csv->separator, &row);
    if (last_filled_cell(&row).length == 0 || *line == '#')
        return LINE_IGNORED;
    if (csv->columns.of[COLUMN_TIME] == NO_COLUMN) {
        details->cause = "there are no timestamps: no column is named Time or Timestamp";
        return LINE_UNUSABLE;
    }
    LineKind kind = read_row(csv, &row, frame, details);
    /* Files that were joined repeat their header. */
    return kind == LINE_BAD && read_header(csv, line) ? LINE_HEADER : kind;
}

const TextFormat CSV_FORMAT = {sizeof(CsvState), parse_csv, .has_byte_forms = true,
                               .takes_hints = true};
