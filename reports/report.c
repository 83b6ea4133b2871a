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

void report_allowed_aside(Report *report, const Incident *incident)
{
    if (!incident->allowed_by)
        return;
    g_autofree char *text =
        g_strdup_printf("%s, allowed by [%s]: %s", attack_class_name(incident->attack_class),
                        incident->allowed_by, incident->reason);
    CanFrame first = {.number = incident->first_frame, .bus = incident->bus};
    report_note_aside(report, &(Note){&first, false, text});
}

Coverage report_coverage(const Report *report)
{
    Coverage total = {0};
    for (int bus = 0; bus < capture_bus_count(report->reader); bus++) {
        const Coverage *each = engine_coverage(report->engine, (uint8_t)bus);
        total.frames += each->frames;
        total.weakened += each->weakened;
        total.judged += each->judged;
        total.judged_by_profile += each->judged_by_profile;
    }
    return total;
}

void report_unchecked_aside(const Report *report)
{
    g_autofree char *path = text_printable(report->path);
    for (int bus = 0; bus < capture_bus_count(report->reader); bus++) {
        const char *why = coverage_why_unjudged(engine_coverage(report->engine, (uint8_t)bus));
        if (why)
            fprintf(report->err, "canids: warning: %s: bus %s was not checked: %s\n", path,
                    capture_bus_name(report->reader, (uint8_t)bus), why);
    }
}

char *time_iso_text(int64_t time_us)
{
    g_autoptr(GDateTime) epoch = g_date_time_new_from_unix_utc(0);
    g_autoptr(GDateTime) date = g_date_time_add(epoch, time_us);
    return date && g_date_time_get_year(date) >= 1000
               ? g_date_time_format(date, "%Y-%m-%dT%H:%M:%S.%fZ")
               : NULL;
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
