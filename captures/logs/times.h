/* Times as logs write them. No log names its time zone, so dates are taken as UTC. */
#pragma once

#include "captures/logs/format.h"

/* "-1.5", "1,5" or "15e-1". What is finer than a microsecond is dropped. */
Cause parse_time(Span text, TimeUnit unit, int64_t *time_us);

/* "09:41:00.01", as the time since midnight. */
bool parse_clock(Span text, int64_t *time_us);

/* The start of a day. False if there is no such day. */
bool date_to_time(uint32_t year, uint32_t month, uint32_t day, int64_t *time_us);

/* As parse_time, or else "2024-03-05 09:41:00.01", also in the form of ISO 8601. */
Cause parse_time_or_date(Span text, TimeUnit unit, int64_t *time_us);

/* Times that start again: each day, if they are a clock's, or each minute. Zeroed, it is ready. */
typedef struct {
    int64_t last_us, base_us;
} Laps;

/* Moves a time of less than `lap_us` on by the laps that have passed. */
Cause laps_unwrap(Laps *laps, int64_t lap_us, int64_t *time_us);

/* As parse_time_or_date, or else the time of day, with or without a date of unknown order. */
Cause parse_any_time(Span text, TimeUnit unit, Laps *days, int64_t *time_us);

/* Fails if the sum is beyond TIME_LIMIT_US. */
Cause add_time(int64_t *time_us, int64_t offset_us);
