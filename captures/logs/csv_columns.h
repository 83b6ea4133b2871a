/* Splits a line of a table into cells, and finds from a header what each column holds. */
#pragma once

#include "captures/logs/times.h"

enum {
    MAX_CELLS = 96, /* a column for each byte of CAN FD, and plenty more */
    NO_COLUMN = MAX_CELLS,
};

typedef struct {
    int count;
    Span cells[MAX_CELLS]; /* without their quotes and outer blanks */
} CsvRow;

typedef enum {
    COLUMN_TIME,
    COLUMN_ID,
    COLUMN_EXTENDED,
    COLUMN_REMOTE,
    COLUMN_BUS,
    COLUMN_LENGTH,
    COLUMN_LABEL,
    COLUMN_ERROR,
    COLUMN_FD,
    COLUMN_BIT_RATE_SWITCH,
    COLUMN_ERROR_PASSIVE,
    /* Words, or a maker's bits, for the kind of frame. */
    COLUMN_TYPE,
    COLUMN_FLAGS,
    COLUMN_KINDS,
} ColumnKind;

typedef struct {
    int of[COLUMN_KINDS];        /* or NO_COLUMN */
    int data[MAX_PAYLOAD_BYTES]; /* in the payload's order; a cell may hold several bytes */
    int data_count;
    int named_count; /* of all columns in the header */
    TimeUnit time_unit;
    bool has_time_unit; /* otherwise that is only the usual one */
    uint32_t id_base;   /* 0 if the header does not say */
    bool has_decimal_data;
    bool has_kvaser_flags;
} CsvColumns;

/* Cells past MAX_CELLS are dropped. A blank as separator stands for any run of blanks. */
void csv_split(const char *line, char separator, CsvRow *row);

/* Empty if the row has no such column. */
static inline Span csv_cell(const CsvRow *row, int column)
{
    return column < row->count ? row->cells[column] : (Span){"", 0};
}

/* False, with `columns` untouched, unless the row names at least an ID and data. */
bool csv_columns_from_header(const CsvRow *header, CsvColumns *columns);

/* From "time,id,data". "-" is a column to ignore. */
bool csv_columns_from_list(const char *list, CsvColumns *columns, GError **error);

/* HCRL's tables, which have no header: time, ID, length, then data. */
CsvColumns csv_columns_without_header(void);
