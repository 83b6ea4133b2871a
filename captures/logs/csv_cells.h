/* The values in a table's cells, as loggers write them and as spreadsheets save them again. */
#pragma once

#include "captures/logs/csv_columns.h"

/* Without the ".0" that a data frame gives whole numbers in a column with gaps. */
Span csv_whole_cell(const CsvRow *row, int column);

Cause csv_parse_truth(Span cell, bool *value);
Cause csv_parse_id(Span cell, uint32_t base, bool extended, CanFrame *frame);

/* Adds to the payload. False if the cell holds anything but bytes. */
bool csv_append_bytes(Span cell, ByteForm form, CanFrame *frame);

Cause csv_parse_time(Span cell, TimeUnit unit, Laps *days, int64_t *time_us);

/* The CL1000 family's: the end of "20240305T094101500", with any marks between the parts. */
Cause csv_parse_compact_time(Span cell, Laps *laps, int64_t *time_us);
