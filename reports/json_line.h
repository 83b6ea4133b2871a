/* One JSON object on a line. It is written by hand, since json-glib gives a time 17 digits. Each
 * function adds a member; the first opens the object, and the caller closes it. */
#pragma once

#include "detectors/table.h"

void json_line_key(GString *line, const char *key);
void json_line_text(GString *line, const char *key, const char *text); /* NULL is null */
void json_line_texts(GString *line, const char *key, const GPtrArray *texts);
void json_line_count(GString *line, const char *key, uint64_t count);
void json_line_share(GString *line, const char *key, double share);
void json_line_flag(GString *line, const char *key, bool flag);
void json_line_time(GString *line, const char *key, int64_t time_us);
void json_line_date(GString *line, const char *key, int64_t time_us);
void json_line_detectors(GString *line, const char *key, DetectorSet detectors);
