#include "base/error.h"

GQuark canids_error_quark(void)
{
    return g_quark_from_static_string("canids-error-quark");
}

bool fail(GError **error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_propagate_error(error,
                      g_error_new_valist(CANIDS_ERROR, CANIDS_ERROR_FAILED, format, arguments));
    va_end(arguments);
    return false;
}
