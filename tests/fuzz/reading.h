/* Reads any bytes as a capture, and checks what comes of it. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* `columns` may be NULL. */
void read_as_capture(const uint8_t *data, size_t size, const char *columns);
