#include "captures/logs/times.h"

#include "captures/logs/fields.h"

enum {
    MAX_EXPONENT = 30,
    LAST_YEAR = 9999,
    UNIX_EPOCH_DAY = 719163, /* as GDate counts them */
};

#define NOT_A_NUMBER "the time is not a number"
#define OUT_OF_RANGE "the time is out of range"

static Span take_digits(const char **at, const char *end)
{
    const char *start = *at;
    while (*at < end && is_digit(**at))
        ++*at;
    return span_between(start, *at);
}

static bool take_one_of(const char **at, const char *end, char first, char second)
{
    return *at < end && (take(at, first) || take(at, second));
}

static bool take_minus(const char **at, const char *end)
{
    return take_one_of(at, end, '+', '-') && (*at)[-1] == '-';
}

static bool take_exponent(const char **at, const char *end, int *exponent)
{
    if (!take_one_of(at, end, 'e', 'E'))
        return true;
    bool negative = take_minus(at, end);
    uint32_t size = 0;
    if (!parse_number(take_digits(at, end), DECIMAL, &size) || size > MAX_EXPONENT)
        return false;
    *exponent = negative ? -(int)size : (int)size;
    return true;
}

Cause parse_time(Span text, TimeUnit unit, int64_t *time_us)
{
    const char *at = text.start;
    const char *end = span_end(text);
    bool negative = take_minus(&at, end);
    Span whole = take_digits(&at, end);
    Span fraction = take_one_of(&at, end, '.', ',') ? take_digits(&at, end) : (Span){0};
    int exponent = 0;
    if (whole.length + fraction.length == 0 || !take_exponent(&at, end, &exponent) || at != end)
        return NOT_A_NUMBER;
    int missing_digits = exponent - (int)fraction.length;
    if (missing_digits > 0 && missing_digits + unit > IN_MILLISECONDS)
        return "the time has lost its last digits, as it does in a spreadsheet";

    int64_t total_us = 0;
    int digit_count = (int)whole.length + exponent + unit;
    for (size_t i = 0; (int)i < digit_count; i++) {
        total_us *= DECIMAL;
        if (i < whole.length)
            total_us += whole.start[i] - '0';
        else if (i - whole.length < fraction.length)
            total_us += fraction.start[i - whole.length] - '0';
        if (total_us >= TIME_LIMIT_US)
            return OUT_OF_RANGE;
    }
    *time_us = negative ? -total_us : total_us;
    return NULL;
}

/* A number that is followed by either separator. */
static bool take_part(const char **at, const char *end, char first, char second, uint32_t *value)
{
    return parse_number(take_digits(at, end), DECIMAL, value) &&
           take_one_of(at, end, first, second);
}

bool parse_clock(Span text, int64_t *time_us)
{
    const char *at = text.start;
    const char *end = span_end(text);
    while (at < end && is_blank(*at))
        at++;
    uint32_t hour = 0;
    uint32_t minute = 0;
    int64_t seconds_us = 0;
    if (!take_part(&at, end, ':', ':', &hour) || !take_part(&at, end, ':', ':', &minute) ||
        parse_time(span_between(at, end), IN_SECONDS, &seconds_us) || hour > 23 || minute > 59 ||
        seconds_us < 0 || seconds_us > G_TIME_SPAN_MINUTE + SECOND_US)
        return false;
    *time_us = hour * G_TIME_SPAN_HOUR + minute * G_TIME_SPAN_MINUTE + seconds_us;
    return true;
}

bool date_to_time(uint32_t year, uint32_t month, uint32_t day, int64_t *time_us)
{
    if (year > LAST_YEAR || month > G_DATE_DECEMBER || day > UINT8_MAX ||
        !g_date_valid_dmy((GDateDay)day, (GDateMonth)month, (GDateYear)year))
        return false;
    GDate date;
    g_date_clear(&date, 1);
    g_date_set_dmy(&date, (GDateDay)day, (GDateMonth)month, (GDateYear)year);
    *time_us = ((int64_t)g_date_get_julian(&date) - UNIX_EPOCH_DAY) * G_TIME_SPAN_DAY;
    return true;
}

Cause parse_time_or_date(Span text, TimeUnit unit, int64_t *time_us)
{
    if (!memchr(text.start, ':', text.length))
        return parse_time(text, unit, time_us);
    const char *at = text.start;
    const char *end = span_end(text) - (span_end(text)[-1] == 'Z');
    uint32_t year = 0;
    uint32_t month = 0;
    uint32_t day = 0;
    int64_t clock_us = 0;
    if (!take_part(&at, end, '-', '/', &year) || year < 1000 ||
        !take_part(&at, end, '-', '/', &month) || !take_part(&at, end, ' ', 'T', &day) ||
        !parse_clock(span_between(at, end), &clock_us) || !date_to_time(year, month, day, time_us))
        return "the time is neither a number nor a date like 2024-03-05 09:41:00.01";
    return add_time(time_us, clock_us);
}

Cause laps_unwrap(Laps *laps, int64_t lap_us, int64_t *time_us)
{
    /* A smaller step back is frames out of order, and one of those may be from the last lap. */
    if (*time_us >= lap_us + SECOND_US || *time_us < 0)
        return NULL;
    if (laps->base_us > 0 && *time_us - laps->last_us > lap_us - SECOND_US)
        return add_time(time_us, laps->base_us - lap_us);
    if (laps->last_us - *time_us > lap_us / 2 && laps->base_us < TIME_LIMIT_US)
        laps->base_us += lap_us;
    laps->last_us = *time_us;
    return add_time(time_us, laps->base_us);
}

Cause parse_any_time(Span text, TimeUnit unit, Laps *days, int64_t *time_us)
{
    const int64_t half_day_us = G_TIME_SPAN_DAY / 2;
    Cause cause = parse_time_or_date(text, unit, time_us);
    if (!cause || !memchr(text.start, ':', text.length))
        return cause;
    Span ending = span_between(span_end(text) - MIN(text.length, 3), span_end(text));
    bool is_twelve_hour = SPAN_IS_ANY(ending, " AM", " PM");
    const char *end = is_twelve_hour ? ending.start : span_end(text);
    const char *start = end;
    while (start > text.start && !is_blank(start[-1]))
        start--;
    if (!parse_clock(span_between(start, end), time_us))
        return cause;
    if (is_twelve_hour)
        *time_us = *time_us % half_day_us + (span_is(ending, " PM") ? half_day_us : 0);
    return laps_unwrap(days, G_TIME_SPAN_DAY, time_us);
}

Cause add_time(int64_t *time_us, int64_t offset_us)
{
    if (ABS(*time_us + offset_us) >= TIME_LIMIT_US)
        return OUT_OF_RANGE;
    *time_us += offset_us;
    return NULL;
}
