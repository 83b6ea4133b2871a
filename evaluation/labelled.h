/* Captures together with the truth about them, held in memory. */
#pragma once

#include "can/traffic.h"
#include "captures/reader.h"

/* Reads to the end, with the labels of the truth file beside `path`, or else the capture's own.
 * Those name no class, so each run of forged frames is taken for an attack of `unnamed_class`.
 * `is_labelled` may be NULL. */
Traffic *labelled_read(CaptureReader *reader, const char *path, AttackClass unnamed_class,
                       bool *is_labelled, GError **error);

/* A Traffic for each capture, or folder of them. It warns of those with no labels, which are taken
 * as benign. */
GPtrArray *labelled_read_all(char *const *paths, AttackClass unnamed_class, CaptureOptions options,
                             GError **error);
