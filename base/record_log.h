/* Short strings of bytes, filed under ascending numbers, at a cost of little over a byte for each.
 * Those that share a number are its parts. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct RecordLog RecordLog;

RecordLog *record_log_new(void);
void record_log_free(RecordLog *log);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(RecordLog, record_log_free)

/* `number` is no lower than the last, and `size` is not 0. */
void record_log_add(RecordLog *log, uint32_t number, const uint8_t *bytes, size_t size);

/* The bytes, until the log next changes; or NULL. The latest number is found at once. */
const uint8_t *record_log_find(const RecordLog *log, uint32_t number, int part);

/* Drops that number and the later ones. Returns whether there were any. */
bool record_log_forget_from(RecordLog *log, uint32_t number);
