/* The project's GError domain. A message is one line that a user can act on. */
#pragma once

#include <glib.h>
#include <stdbool.h>

#define CANIDS_ERROR (canids_error_quark())

typedef enum {
    CANIDS_ERROR_FAILED
} CanidsError;

GQuark canids_error_quark(void);

/* Sets `error` and returns false, so that a failure is one statement. */
bool fail(GError **error, const char *format, ...) G_GNUC_PRINTF(2, 3);
