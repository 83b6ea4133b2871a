#include "reports/json_line.h"

#include "reports/report.h"

static void append_escape(GString *line, gunichar character)
{
    char text[6];
    g_autofree gunichar2 *units =
        g_utf8_to_utf16(text, g_unichar_to_utf8(character, text), NULL, NULL, NULL);
    for (const gunichar2 *unit = units; *unit; unit++)
        g_string_append_printf(line, "\\u%04x", *unit);
}

/* What a terminal would obey is escaped too, though JSON allows some of it. */
static void append_string(GString *line, const char *text)
{
    g_autofree char *valid = g_utf8_make_valid(text, -1);
    g_string_append_c(line, '"');
    for (const char *at = valid; *at; at = g_utf8_next_char(at)) {
        gunichar character = g_utf8_get_char(at);
        if (character == '"' || character == '\\')
            g_string_append_c(line, '\\');
        if (g_unichar_isprint(character))
            g_string_append_unichar(line, character);
        else
            append_escape(line, character);
    }
    g_string_append_c(line, '"');
}

void json_line_key(GString *line, const char *key)
{
    if (line->len == 0)
        g_string_append_c(line, '{');
    g_string_append_printf(line, "%s\"%s\":", line->str[line->len - 1] == '{' ? "" : ",", key);
}

void json_line_text(GString *line, const char *key, const char *text)
{
    json_line_key(line, key);
    if (text)
        append_string(line, text);
    else
        g_string_append(line, "null");
}

void json_line_texts(GString *line, const char *key, const GPtrArray *texts)
{
    json_line_key(line, key);
    g_string_append_c(line, '[');
    for (guint i = 0; i < texts->len; i++)
        append_string(g_string_append(line, i ? "," : ""), texts->pdata[i]);
    g_string_append_c(line, ']');
}

void json_line_count(GString *line, const char *key, uint64_t count)
{
    json_line_key(line, key);
    g_string_append_printf(line, "%" G_GUINT64_FORMAT, count);
}

/* It is rounded down, so that 1 is all. */
void json_line_share(GString *line, const char *key, double share)
{
    json_line_time(line, key, (int64_t)(share * SECOND_US));
}

void json_line_flag(GString *line, const char *key, bool flag)
{
    json_line_key(line, key);
    g_string_append(line, flag ? "true" : "false");
}

void json_line_time(GString *line, const char *key, int64_t time_us)
{
    ShortText seconds;
    *put_seconds(seconds.text, time_us) = '\0';
    json_line_key(line, key);
    g_string_append(line, seconds.text);
}

void json_line_date(GString *line, const char *key, int64_t time_us)
{
    g_autofree char *date = time_iso_text(time_us);
    json_line_text(line, key, date);
}

void json_line_detectors(GString *line, const char *key, DetectorSet detectors)
{
    g_autofree char *names = detector_set_text(detectors, "\",\"");
    const char *quote = *names ? "\"" : "";
    json_line_key(line, key);
    g_string_append_printf(line, "[%s%s%s]", quote, names, quote);
}
