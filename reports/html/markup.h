/* Writes HTML in which names from files stay text. */
#pragma once

#include <glib.h>

/* As printf, but it escapes what it puts into `format`. */
void markup_append(GString *html, const char *format, ...) G_GNUC_PRINTF(2, 3);
