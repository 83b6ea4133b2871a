#include "detectors/findings.h"

/* A name from a file may have been cut in the middle of a character. */
static void format_text(char *text, const char *format, va_list arguments) G_GNUC_PRINTF(2, 0);
static void format_text(char *text, const char *format, va_list arguments)
{
    const char *valid_end = NULL;
    if (g_vsnprintf(text, MAX_REASON_BYTES, format, arguments) >= MAX_REASON_BYTES &&
        !g_utf8_validate(text, -1, &valid_end))
        text[valid_end - text] = '\0';
}

int check_subject_count(const Check *check, const IdTable *id_table)
{
    return check->subjects == SUBJECT_BUS  ? 1
           : check->subjects == SUBJECT_ID ? id_table_size(id_table)
                                           : id_table_signal_count(id_table);
}

void statistics_init(Statistics *statistics, int detector, const Check *checks,
                     const IdTable *id_table, double peak)
{
    *statistics = (Statistics){detector, .checks = checks};
    for (int check = 0; checks[check].name; check++) {
        size_t count = (size_t)check_subject_count(&checks[check], id_table);
        statistics->peaks[check] = g_new(double, count);
        for (size_t i = 0; i < count; i++)
            statistics->peaks[check][i] = peak;
        if (checks[check].is_count)
            statistics->counts[check] = g_new0(LeakyCount, count);
    }
}

void statistics_clear(Statistics *statistics)
{
    for (int check = 0; check < MAX_CHECKS; check++) {
        g_free(statistics->peaks[check]);
        g_free(statistics->counts[check]);
    }
}

static double weighted(const Findings *findings, int index, double value)
{
    const Check *check = &findings->statistics->checks[index];
    return check->symptom != SYMPTOM_WINDOW && check->prior_scale > 0 ? value * findings->weight
                                                                      : value;
}

static Anomaly *compare_with_peak(Findings *findings, int check, int subject, double value)
{
    const Statistics *statistics = findings->statistics;
    findings_calibrate(findings, check, subject, value);
    if (!(value > statistics->peaks[check][subject]) || findings->anomaly_count == MAX_ANOMALIES)
        return NULL;
    Anomaly *anomaly = &findings->anomalies[findings->anomaly_count++];
    bool is_of_signal = statistics->checks[check].subjects == SUBJECT_SIGNAL;
    *anomaly = (Anomaly){statistics->detector, check, subject, .value = value,
                         .signal = is_of_signal ? subject : NO_SIGNAL};
    return anomaly;
}

Anomaly *findings_weigh(Findings *findings, int check, int subject, double value)
{
    return compare_with_peak(findings, check, subject, weighted(findings, check, value));
}

Anomaly *findings_add(Findings *findings, int check, int subject, double amount)
{
    LeakyCount *count = &findings->statistics->counts[check][subject];
    double level =
        fade(count->level, findings->now_us - count->time_us) + weighted(findings, check, amount);
    *count = (LeakyCount){MAX(level, 0), findings->now_us};
    return compare_with_peak(findings, check, subject, amount > 0 ? count->level : 0);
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

void anomaly_word(Anomaly *anomaly, const IdTable *id_table)
{
    if (anomaly->wording)
        anomaly->wording(anomaly, &anomaly->facts, id_table);
    anomaly->wording = NULL;
}

void findings_publish(Findings *findings, int metric, double value)
{
    if (findings->reading_count < MAX_READINGS)
        findings->readings[findings->reading_count++] =
            (Reading){(uint8_t)findings->statistics->detector, (uint8_t)metric, (float)value};
}

void findings_note(Findings *findings, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    format_text(findings->note, format, arguments);
    va_end(arguments);
}
