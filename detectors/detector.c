#include "detectors/detector.h"

#include "models/leaky_count.h"

/* A name from a file may have been cut in the middle of a character. */
static void format_text(char *text, const char *format, va_list arguments) G_GNUC_PRINTF(2, 0);
static void format_text(char *text, const char *format, va_list arguments)
{
    const char *valid_end = NULL;
    if (g_vsnprintf(text, MAX_REASON_BYTES, format, arguments) >= MAX_REASON_BYTES &&
        !g_utf8_validate(text, -1, &valid_end))
        text[valid_end - text] = '\0';
}

Anomaly *findings_weigh(Findings *findings, int check, int subject, double value)
{
    Statistic *statistic = &findings->statistics[check][subject];
    if (findings->checks[check].symptom != SYMPTOM_WINDOW &&
        findings->checks[check].prior_scale > 0)
        value *= findings->weight;
    if (findings->checks[check].is_count) {
        statistic->count =
            MAX(fade(statistic->count, findings->now_us - statistic->counted_us) + value, 0);
        statistic->counted_us = findings->now_us;
        value = value > 0 ? statistic->count : 0;
    }
    findings_calibrate(findings, check, subject, value);
    if (!(value > statistic->peak) || findings->anomaly_count == MAX_ANOMALIES)
        return NULL;
    Anomaly *anomaly = &findings->anomalies[findings->anomaly_count++];
    *anomaly = (Anomaly){findings->detector, check, subject, .value = value,
                         .signal = findings->checks[check].subjects == SUBJECT_SIGNAL ? subject
                                                                                      : NO_SIGNAL};
    return anomaly;
}

void anomaly_explain(Anomaly *anomaly, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    format_text(anomaly->reason, format, arguments);
    va_end(arguments);
}

void anomaly_accuse(Anomaly *anomaly, CanId id, const char *format, ...)
{
    anomaly->names_id = true;
    anomaly->id = id;
    va_list arguments;
    va_start(arguments, format);
    format_text(anomaly->reason, format, arguments);
    va_end(arguments);
}

void findings_publish(Findings *findings, int metric, double value)
{
    if (findings->reading_count < MAX_READINGS)
        findings->readings[findings->reading_count++] =
            (Reading){(uint8_t)findings->detector, (uint8_t)metric, (float)value};
}

void findings_note(Findings *findings, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    format_text(findings->note, format, arguments);
    va_end(arguments);
}
