#include "base/text_file.h"

#include "base/error.h"

#include <errno.h>
#include <glib/gstdio.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

G_DEFINE_AUTOPTR_CLEANUP_FUNC(FILE, fclose)

static bool read_all(const char *path, size_t max_bytes, GString *text, GError **error)
{
    g_autoptr(FILE) file = g_fopen(path, "rb");
    if (!file)
        return fail(error, "%s", g_strerror(errno));
    while (!feof(file)) {
        char block[1 << 14];
        size_t size = fread(block, 1, sizeof block, file);
        if (ferror(file))
            return fail(error, "%s", g_strerror(errno));
        if (text->len + size > max_bytes)
            return fail(error, "it is larger than the limit of %zu MiB", max_bytes >> 20);
        g_string_append_len(text, block, (gssize)size);
    }
    return true;
}

bool text_decode(GString *text, GError **error)
{
    if (g_str_has_prefix(text->str, "\xEF\xBB\xBF")) {
        g_string_erase(text, 0, 3);
    } else if (g_str_has_prefix(text->str, "\xFF\xFE") || g_str_has_prefix(text->str, "\xFE\xFF")) {
        g_autofree char *utf8 =
            g_convert(text->str, (gssize)text->len, "UTF-8", "UTF-16", NULL, NULL, NULL);
        if (!utf8)
            return fail(error, "it is marked as UTF-16, but is not");
        g_string_assign(text, utf8);
    }
    return true;
}

GString *text_file_read(const char *path, size_t max_bytes, GError **error)
{
    g_autoptr(GString) text = g_string_new(NULL);
    if (!read_all(path, max_bytes, text, error) || !text_decode(text, error))
        return NULL;
    return g_steal_pointer(&text);
}

bool text_file_write(const char *path, const char *text, GError **error)
{
    /* The new file is renamed over the old, which must not befall a link or a device. */
    g_autofree char *target = realpath(path, NULL);
    if (target && !g_file_test(target, G_FILE_TEST_IS_REGULAR))
        return fail(error, "it is not a regular file");

    g_autoptr(GError) cause = NULL;
    GFileSetContentsFlags flags = G_FILE_SET_CONTENTS_CONSISTENT | G_FILE_SET_CONTENTS_DURABLE;
    if (g_file_set_contents_full(target ? target : path, text, -1, flags, 0666, &cause))
        return true;
    /* GLib's message names its temporary file, and ends with the system's own words. */
    const char *words = g_strrstr(cause->message, ": ");
    return fail(error, "%s", words ? words + 2 : cause->message);
}

char *text_printable(const char *text)
{
    g_autofree char *valid = g_utf8_make_valid(text, -1);
    GString *result = g_string_new(NULL);
    for (const char *at = valid; *at; at = g_utf8_next_char(at)) {
        gunichar character = g_utf8_get_char(at);
        GUnicodeType type = g_unichar_type(character);
        bool is_obeyed = type == G_UNICODE_CONTROL || type == G_UNICODE_FORMAT ||
                         type == G_UNICODE_LINE_SEPARATOR || type == G_UNICODE_PARAGRAPH_SEPARATOR;
        g_string_append_unichar(result, is_obeyed ? '?' : character);
    }
    return g_string_free(result, FALSE);
}

void prefix_error_with_path(GError **error, const char *path)
{
    g_autofree char *shown = text_printable(path);
    g_prefix_error(error, "%s: ", shown);
}

bool fail_for_path(GError **error, const char *path, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *cause = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    fail(error, "%s", cause);
    prefix_error_with_path(error, path);
    return false;
}

static int by_name(const void *a, const void *b)
{
    return strcmp(*(char *const *)a, *(char *const *)b);
}

void sort_names(GPtrArray *names)
{
    g_ptr_array_sort(names, by_name);
}
