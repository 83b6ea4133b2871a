#include "detectors/detector.h"

#include <string.h>

/* A name from a file may have been cut in the middle of a character. */
static void format_text(char *text, const char *format, va_list arguments) G_GNUC_PRINTF(2, 0);
static void format_text(char *text, const char *format, va_list arguments)
{
    const char *valid_end = NULL;
    if (g_vsnprintf(text, MAX_REASON_BYTES, format, arguments) >= MAX_REASON_BYTES &&
        !g_utf8_validate(text, -1, &valid_end))
        text[valid_end - text] = '\0';
}

void findings_report(Findings *findings, Claim claim, const char *format, ...)
{
    if (findings->evidence_count == MAX_EVIDENCE)
        return;
    Evidence *evidence = &findings->evidence[findings->evidence_count++];
    evidence->claim = claim;
    evidence->detector = findings->detector;
    evidence->score = findings->last_score;

    va_list arguments;
    va_start(arguments, format);
    format_text(evidence->reason, format, arguments);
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
