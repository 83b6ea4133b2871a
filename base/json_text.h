/* Parses JSON that cannot be trusted, and writes JSON that any parser reads. */
#pragma once

#include <json-glib/json-glib.h>

enum {
    MAX_JSON_DEPTH = 32,
    MAX_JSON_MEMBERS = 256, /* of one object */
};

/* The error names the line. */
JsonNode *json_text_parse(const char *text, size_t length, size_t max_values, GError **error);

/* A value to a line, and a newline at the end. */
char *json_text_format(JsonNode *root);
