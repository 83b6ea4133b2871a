#include "reports/report.h"

#include "base/error.h"
#include "base/text_file.h"

#include <string.h>

static const ReportFormat *const FORMATS[] = {&TEXT_REPORT, &JSON_REPORT, &FRAMES_REPORT};

const ReportFormat *report_format_find(const char *name, GError **error)
{
    g_autoptr(GString) names = g_string_new(NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(FORMATS); i++) {
        if (strcmp(FORMATS[i]->name, name) == 0)
            return FORMATS[i];
        g_string_append_printf(names, "%s%s", i ? ", " : "", FORMATS[i]->name);
    }
    fail(error, "no format is called \"%s\"; there are %s", name, names->str);
    return NULL;
}

void report_note_aside(Report *report, const Note *note)
{
    g_autofree char *path = text_printable(report->path);
    fprintf(report->err, "canids: %s: %s: frame %u, bus %s: %s\n",
            note->is_warning ? "warning" : "note", path, note->frame->number,
            capture_bus_name(report->reader, note->frame->bus), note->text);
}

const char *report_why_unchecked(const Report *report, uint8_t bus)
{
    if (engine_watchers(report->engine, bus))
        return NULL;
    return report->unjudged_frames[bus] + 1 >= report->frames[bus]
               ? "it ended before it was learned"
               : "none of the chosen detectors has a model of it";
}

void report_unchecked_aside(const Report *report)
{
    g_autofree char *path = text_printable(report->path);
    for (int bus = 0; bus < capture_bus_count(report->reader); bus++) {
        const char *why = report_why_unchecked(report, (uint8_t)bus);
        if (why)
            fprintf(report->err, "canids: warning: %s: bus %s was not checked: %s\n", path,
                    capture_bus_name(report->reader, (uint8_t)bus), why);
    }
}

char *put_decimal(char *text, uint64_t number)
{
    char *end = text + 1;
    for (uint64_t rest = number; rest >= 10; rest /= 10)
        end++;
    for (char *digit = end; digit > text; number /= 10)
        *--digit = (char)('0' + number % 10);
    return end;
}

char *put_seconds(char *text, int64_t time_us)
{
    if (time_us < 0)
        *text++ = '-';
    uint64_t size_us = (uint64_t)ABS(time_us);
    char *point = put_decimal(text, size_us / SECOND_US);
    /* A leading 1 keeps the fraction's zeros, and gives way to the point. */
    char *end = put_decimal(point, SECOND_US + size_us % SECOND_US);
    *point = '.';
    return end;
}
