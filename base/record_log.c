#include "base/record_log.h"

#include "base/varint.h"

#include <string.h>

/* Each record follows a varint: twice its size, plus 1 unless it is a number's first part. A number
 * that was skipped has an empty record. */
enum {
    NUMBERS_PER_MARK = 32
};

struct RecordLog {
    uint8_t *bytes;
    size_t size, capacity;
    uint64_t count; /* of numbers, from 0 */
    size_t latest;  /* where the last one begins */
    GArray *marks;  /* size_t: the same for every NUMBERS_PER_MARK'th */
};

RecordLog *record_log_new(void)
{
    RecordLog *log = g_new0(RecordLog, 1);
    log->marks = g_array_new(FALSE, FALSE, sizeof(size_t));
    return log;
}

void record_log_free(RecordLog *log)
{
    g_array_unref(log->marks);
    g_free(log->bytes);
    g_free(log);
}

/* Returns where the record's bytes go. */
static uint8_t *append(RecordLog *log, size_t size, bool is_later)
{
    if (log->capacity - log->size < MAX_VARINT_BYTES + size) {
        log->capacity = 2 * log->capacity + MAX_VARINT_BYTES + size;
        log->bytes = g_realloc(log->bytes, log->capacity);
    }
    if (!is_later) {
        log->latest = log->size;
        if (log->count++ % NUMBERS_PER_MARK == 0)
            g_array_append_val(log->marks, log->size);
    }
    uint8_t *body = varint_put(log->bytes + log->size, 2 * size + is_later);
    log->size = (size_t)(body - log->bytes) + size;
    return body;
}

void record_log_add(RecordLog *log, uint32_t number, const uint8_t *bytes, size_t size)
{
    while (log->count < number)
        append(log, 0, false);
    memcpy(append(log, size, log->count > number), bytes, size);
}

static size_t skip(const RecordLog *log, size_t at)
{
    const uint8_t *body = log->bytes + at;
    size_t size = varint_take(&body) / 2;
    return (size_t)(body - log->bytes) + size;
}

static bool is_later_part(const RecordLog *log, size_t at)
{
    return at < log->size && log->bytes[at] & 1;
}

static size_t start_of(const RecordLog *log, uint64_t number)
{
    size_t at = g_array_index(log->marks, size_t, number / NUMBERS_PER_MARK);
    for (uint64_t left = number % NUMBERS_PER_MARK; left > 0; left -= !is_later_part(log, at))
        at = skip(log, at);
    return at;
}

const uint8_t *record_log_find(const RecordLog *log, uint32_t number, int part)
{
    if (number >= log->count)
        return NULL;
    size_t at = number == log->count - 1 ? log->latest : start_of(log, number);
    for (; part > 0; part--) {
        at = skip(log, at);
        if (!is_later_part(log, at))
            return NULL;
    }
    const uint8_t *body = log->bytes + at;
    return varint_take(&body) > 0 ? body : NULL;
}

bool record_log_forget_from(RecordLog *log, uint32_t number)
{
    if (number >= log->count)
        return false;
    log->size = start_of(log, number);
    log->latest = number > 0 ? start_of(log, number - 1) : 0;
    log->count = number;
    g_array_set_size(log->marks, (guint)((log->count + NUMBERS_PER_MARK - 1) / NUMBERS_PER_MARK));
    return true;
}
