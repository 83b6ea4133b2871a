#include "cli/support/outputs.h"

#include "base/text_file.h"
#include "captures/bytes/unpacking.h"
#include "captures/reader.h"
#include "cli/support/command.h"
#include "evaluation/truth.h"
#include "profiles/profile.h"

#include <glib/gstdio.h>

bool is_same_file(const char *path, const char *other_path)
{
    GStatBuf file;
    GStatBuf other;
    return g_stat(path, &file) == 0 && g_stat(other_path, &other) == 0 &&
           file.st_dev == other.st_dev && file.st_ino == other.st_ino;
}

static bool gives_frame(const char *path, const CaptureOptions *options)
{
    g_autoptr(CaptureReader) reader = capture_open(path, options, NULL);
    g_autoptr(GError) ignored = NULL;
    return reader && capture_next(reader, &(CanFrame){0}, &ignored);
}

static bool is_capture(const char *path)
{
    if (!g_file_test(path, G_FILE_TEST_IS_REGULAR))
        return false;
    g_autoptr(GPtrArray) members = archive_members(path);
    CaptureOptions given = command_capture_options();
    given.warn = NULL;
    return (members && members->len > 0) || gives_frame(path, NULL) || gives_frame(path, &given);
}

bool output_refuse(const char *output, const char *what, const char *purpose, GError **error)
{
    return fail_for_path(error, output, "is %s; %s", what, purpose);
}

void output_start_at(CaptureWriter *writer, int64_t first_us)
{
    if (capture_writer_start_at(writer, first_us))
        print_warning("the times start below zero, so they are moved to start on 2 January 1970",
                      NULL);
}

void output_warn_of_old_labels(const char *capture_path)
{
    g_autofree char *path = truth_path(capture_path);
    if (!g_file_test(path, G_FILE_TEST_EXISTS))
        return;
    g_autofree char *message =
        g_strdup_printf("%s labels another capture; remove or rename it", path);
    print_warning(message, NULL);
}

bool output_spares_inputs(const char *output, char *const *inputs, const char *purpose,
                          GError **error)
{
    for (; *inputs; inputs++)
        if (is_same_file(output, *inputs))
            return output_refuse(output, "one of the captures", purpose, error);
    return true;
}

bool output_spares_captures(const char *output, char *const *inputs, const char *purpose,
                            GError **error)
{
    if (!output_spares_inputs(output, inputs, purpose, error))
        return false;
    g_autofree char *lower_case = g_ascii_strdown(output, -1);
    if (g_str_has_suffix(lower_case, ".dbc") && g_file_test(output, G_FILE_TEST_IS_REGULAR))
        return output_refuse(output, "a DBC", purpose, error);
    return !is_capture(output) || output_refuse(output, "a capture", purpose, error);
}

bool output_spares_profiles(const char *output, const char *purpose, GError **error)
{
    g_autoptr(GString) text = g_file_test(output, G_FILE_TEST_IS_REGULAR)
                                  ? text_file_read(output, MAX_PROFILE_BYTES, NULL)
                                  : NULL;
    return !text || !profile_is_in(text->str) ||
           output_refuse(output, "a vehicle profile", purpose, error);
}
