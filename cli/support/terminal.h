/* What is shown only to a person at a terminal: colour, and progress on standard error. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Whether standard output is a terminal, and NO_COLOR is unset or empty. */
bool terminal_has_colour(void);

/* These are for the main thread. Each replaces the line before; `share` is from 0 to 1. */
void progress_show(const char *label, double share);

/* For work of unknown length. It is cheap enough to call for every frame, and shows only some. */
void progress_show_frames(const char *path, uint64_t frames);

/* Erases the line, if there is one. It comes before any other output. */
void progress_clear(void);
