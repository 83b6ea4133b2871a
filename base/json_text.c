#include "base/json_text.h"

#include "base/error.h"

#include <string.h>

/* The length of the string that starts at `text`, up to its closing quote or the end. */
static size_t string_length(const char *text, size_t available)
{
    size_t i = 1;
    while (i < available && text[i] != '"')
        i += text[i] == '\\' ? 2 : 1;
    return i;
}

/* json-glib recurses without limit and spends some 100 bytes a value, so both are bounded first.
 * So are an object's members, since names chosen to share a hash take it quadratic time.
 * Comments and single quotes, which it tolerates, could hide brackets from this count. */
static bool check_bounds(const char *text, size_t length, size_t max_values, GError **error)
{
    int depth = 0;
    int members[MAX_JSON_DEPTH + 1] = {0};
    size_t values = 0;
    size_t line = 1;
    for (size_t i = 0; i < length; i++) {
        char symbol = text[i];
        if (symbol == ' ')
            continue;
        if (symbol == '"')
            i += string_length(text + i, length - i);
        else if (!g_ascii_isalnum(symbol) && (!symbol || !strchr("{}[]:,.+-\t\r\n", symbol)))
            return fail(error, "line %zu is not JSON", line);
        line += symbol == '\n';
        bool opens = symbol == '{' || symbol == '[';
        values += opens || symbol == ',';
        depth += opens - (symbol == '}' || symbol == ']');
        if (depth < 0)
            return fail(error, "line %zu is not JSON", line);
        if (depth > MAX_JSON_DEPTH)
            return fail(error, "line %zu nests deeper than %d levels", line, MAX_JSON_DEPTH);
        members[depth] = opens ? 0 : members[depth] + (symbol == ':');
        if (members[depth] > MAX_JSON_MEMBERS)
            return fail(error, "line %zu: an object has more than %d members", line,
                        MAX_JSON_MEMBERS);
        if (values > max_values)
            return fail(error, "it holds more than %zu values", max_values);
    }
    return depth == 0 || fail(error, "it is cut short at line %zu", line);
}

static void remember_line(JsonParser *parser, const GError *cause G_GNUC_UNUSED, guint *line)
{
    *line = json_parser_get_current_line(parser);
}

JsonNode *json_text_parse(const char *text, size_t length, size_t max_values, GError **error)
{
    if (!check_bounds(text, length, max_values, error))
        return NULL;
    if (!g_utf8_validate_len(text, length, NULL)) {
        fail(error, "it is not UTF-8; save it again in that encoding");
        return NULL;
    }

    guint line = 1;
    g_autoptr(JsonParser) parser = json_parser_new();
    g_signal_connect(parser, "error", G_CALLBACK(remember_line), &line);
    if (length > 0 && !json_parser_load_from_data(parser, text, (gssize)length, NULL)) {
        fail(error, "line %u is not JSON", line);
        return NULL;
    }
    JsonNode *root = json_parser_steal_root(parser);
    if (!root)
        fail(error, "it is empty");
    return root;
}

char *json_text_format(JsonNode *root)
{
    /* json-glib 1.6 writes 1e30 as "1e+30.0", which is not JSON. Strings cannot match, since a
     * line ends only after their closing quote. */
    g_autoptr(GRegex) stray_fraction =
        g_regex_new("(e[+-]\\d+)\\.0(?=,?$)", G_REGEX_MULTILINE | G_REGEX_RAW, 0, NULL);
    g_autofree char *written = json_to_string(root, TRUE);
    g_autofree char *mended = g_regex_replace(stray_fraction, written, -1, 0, "\\1", 0, NULL);
    return g_strconcat(mended, "\n", NULL);
}
