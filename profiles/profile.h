/* The vehicle profile: a Vehicle as one JSON file. An error is one line that starts with the
 * file's name. */
#pragma once

#include "engine/vehicle.h"

enum {
    PROFILE_FORMAT_VERSION = 4,
    MAX_PROFILE_BYTES = 64 << 20,
    MAX_PROFILE_VALUES = 2 << 20,
};

Vehicle *profile_load(const char *path, GError **error);

/* Replaces the file whole or not at all. */
bool profile_save(const Vehicle *vehicle, const char *path, GError **error);

/* The same without a file; these errors have no file name. */
Vehicle *profile_parse(const char *text, size_t length, GError **error);
char *profile_format(const Vehicle *vehicle);

/* Whether the text is meant as a profile, damaged or not. */
bool profile_is_in(const char *text);
