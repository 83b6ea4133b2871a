/* The labels of a capture NAME.EXT, kept beside it in NAME.truth.json:
 * {"attacks": [{"class", "first_frame", "last_frame"}], "forged_frames": [...]} */
#pragma once

#include "can/traffic.h"

/* "drive.pcapng" and "drive.log.gz" both give "drive.truth.json". */
char *truth_path(const char *capture_path);

/* Marks `traffic`, as read from the capture, with the labels in the file at `path`. */
bool truth_read(const char *path, Traffic *traffic, GError **error);

/* The file appears whole or not at all. */
bool truth_write(const char *path, const Traffic *traffic, GError **error);
