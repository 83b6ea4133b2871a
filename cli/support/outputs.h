/* What commands that write files share: above all, not to write over what they should not. */
#pragma once

#include "base/error.h"
#include "captures/writer.h"

bool is_same_file(const char *path, const char *other_path);

/* Fails, saying that `output` is `what`. */
bool output_refuse(const char *output, const char *what, const char *purpose, GError **error);

/* Fails if `output` is one of `inputs`, which end with NULL. `purpose` reads "-o names the profile
 * to write". */
bool output_spares_inputs(const char *output, char *const *inputs, const char *purpose,
                          GError **error);

/* The same, and fails if it is any other capture, or a DBC: "-o *.log" is an easy slip, and a
 * recording cannot be made again. */
bool output_spares_captures(const char *output, char *const *inputs, const char *purpose,
                            GError **error);

/* Fails if it is a vehicle profile: -o is an easy slip for -p. */
bool output_spares_profiles(const char *output, const char *purpose, GError **error);

/* capture_writer_start_at(), with a warning if it moves the times. */
void output_start_at(CaptureWriter *writer, int64_t first_us);

/* Labels left from an earlier capture of this name would be taken for the new one's. */
void output_warn_of_old_labels(const char *capture_path);
