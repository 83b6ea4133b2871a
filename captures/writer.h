/* Writes CAN frames in the format that the file's ending names: .pcapng, .pcap or .log (candump).
 * The file appears whole or not at all. Errors are one line, and start with the file's name. */
#pragma once

#include "can/frame.h"

typedef struct CaptureWriter CaptureWriter;

CaptureWriter *capture_writer_open(const char *path, GError **error);

/* A pre-trigger, or a logger's wrong offset, starts a log before zero. If the format cannot hold
 * that, this moves all times so that `first_us` falls on 2 January 1970, and returns true. */
bool capture_writer_start_at(CaptureWriter *writer, int64_t first_us);

/* Adds a line to the next frame's comment, which only pcapng keeps. */
void capture_writer_comment(CaptureWriter *writer, const char *line);

/* `bus_name` names frame->bus, and is read the first time that bus is met. A second bus in a .pcap
 * file is an error, as is a time that the format cannot hold. */
bool capture_writer_add(CaptureWriter *writer, const CanFrame *frame, const char *bus_name,
                        GError **error);

/* Puts the file in place. Freeing the writer without this leaves any older file as it was. */
bool capture_writer_finish(CaptureWriter *writer, GError **error);

void capture_writer_free(CaptureWriter *writer);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(CaptureWriter, capture_writer_free)
