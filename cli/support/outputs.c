#include "cli/support/outputs.h"

#include "base/text_file.h"
#include "captures/reader.h"

#include <glib/gstdio.h>

bool is_same_file(const char *path, const char *other_path)
{
    GStatBuf file;
    GStatBuf other;
    return g_stat(path, &file) == 0 && g_stat(other_path, &other) == 0 &&
           file.st_dev == other.st_dev && file.st_ino == other.st_ino;
}

static bool is_capture(const char *path)
{
    if (!g_file_test(path, G_FILE_TEST_IS_REGULAR))
        return false;
    g_autoptr(CaptureReader) reader = capture_open(path, NULL, NULL);
    g_autoptr(GError) ignored = NULL;
    return reader && capture_next(reader, &(CanFrame){0}, &ignored);
}

bool output_refuse(const char *output, const char *what, const char *purpose, GError **error)
{
    fail(error, "is %s; %s", what, purpose);
    prefix_error_with_path(error, output);
    return false;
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
    return output_spares_inputs(output, inputs, purpose, error) &&
           (!is_capture(output) || output_refuse(output, "a capture", purpose, error));
}
