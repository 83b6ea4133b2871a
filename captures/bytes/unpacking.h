/* Compressed files and archives, known by their first bytes. */
#pragma once

#include "captures/bytes/stream.h"

/* Takes over `stream`, and returns it with any packing taken off. Of an archive it gives `member`,
 * or if that is NULL its only capture. `descriptor` is the stream's file, or -1 if that cannot be
 * read at random. A fault shows as the result's error. */
ByteStream *unpack(ByteStream *stream, int descriptor, const char *member);

/* The names of what may be captures in an archive; NULL if the file is none. */
GPtrArray *archive_members(const char *path);

/* False for the files that lie beside captures: notes, labels, pictures. */
bool may_be_capture(const char *path);
