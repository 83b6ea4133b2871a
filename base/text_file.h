/* Text that comes from outside: small files read whole, and names that may hold anything. */
#pragma once

#include <glib.h>
#include <stdbool.h>

/* Drops a byte-order mark, and turns what it marks as UTF-16 into UTF-8. */
bool text_decode(GString *text, GError **error);

/* The file's text, less any byte-order mark; UTF-16 becomes UTF-8. Errors give the cause alone. */
GString *text_file_read(const char *path, size_t max_bytes, GError **error);

/* Replaces the file whole or not at all. Errors give the cause alone. */
bool text_file_write(const char *path, const char *text, GError **error);

/* Valid UTF-8 on one line, with nothing in it that a terminal would obey. */
char *text_printable(const char *text);

/* Sorts an array of file names in byte order, which is the same in any locale. */
void sort_names(GPtrArray *names);

/* Makes the message "PATH: MESSAGE". */
void prefix_error_with_path(GError **error, const char *path);

/* As fail(), with that prefix. */
bool fail_for_path(GError **error, const char *path, const char *format, ...) G_GNUC_PRINTF(3, 4);
