#include "detectors/findings.h"

#include "models/leaky_count.h"

enum {
    /* Events no further apart than this are one run. */
    RUN_GAP_US = 3000000,
};

/* Jitter alone takes a count so far past its peak in training. */
static const float SAME_HABIT = 1.1F;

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
    const int counts[] = {
        [SUBJECT_BUS] = 1,
        [SUBJECT_ID] = id_table_size(id_table),
        [SUBJECT_SIGNAL] = id_table_signal_count(id_table),
        [SUBJECT_UNKNOWN_ID] = UNKNOWN_SUBJECTS,
        [SUBJECT_OTHER_BUS] = MAX_BUSES,
    };
    return counts[check->subjects];
}

void statistics_init(Statistics *statistics, int detector, const Check *checks,
                     const IdTable *id_table, double peak)
{
    *statistics = (Statistics){detector, .checks = checks};
    for (int check = 0; checks[check].name; check++) {
        statistics->subject_counts[check] = check_subject_count(&checks[check], id_table);
        size_t count = (size_t)statistics->subject_counts[check];
        statistics->peaks[check] = g_new(double, count);
        for (size_t i = 0; i < count; i++)
            statistics->peaks[check][i] = peak;
        if (checks[check].measure != MEASURE_ANOMALY)
            statistics->tallies[check] = g_new0(Tally, count + BUS_TALLIES);
    }
}

void statistics_clear(Statistics *statistics)
{
    for (int check = 0; check < MAX_CHECKS; check++) {
        g_free(statistics->peaks[check]);
        g_free(statistics->tallies[check]);
    }
}

static void prompt(Findings *findings, Prompt prompt)
{
    if (!findings->is_calibration)
        g_array_append_val(findings->prompts, prompt);
}

static void tally_add(Tally *tally, const Findings *findings)
{
    int64_t now_us = findings->watched_us;
    if (tally->total == 0 || now_us - tally->time_us > RUN_GAP_US) {
        tally->run_us = now_us;
        tally->earlier_rate = tally->total * (float)SECOND_US / (float)(now_us + SECOND_US);
    }
    tally->level = (float)fade(tally->level, now_us - tally->time_us) + 1;
    tally->in_tick = tally->tick == findings->tick ? tally->in_tick + 1 : 1;
    tally->total++;
    tally->tick = findings->tick;
    tally->time_us = now_us;
}

void findings_count(Findings *findings, int check, int subject, const Facts *facts)
{
    const Statistics *statistics = findings->statistics;
    Tally *tally = &statistics->tallies[check][subject];
    Tally *of_bus = &statistics->tallies[check][statistics->subject_counts[check]];
    tally_add(tally, findings);
    tally_add(&of_bus[TALLY_SUM], findings);
    if (tally->in_tick == 1)
        tally_add(&of_bus[TALLY_SUBJECTS], findings);
    if (!facts)
        return;
    tally->facts = *facts;
    tally->has_facts = true;
    if (findings_is_notable(findings, check, subject, tally->level / SAME_HABIT))
        prompt(findings, (Prompt){statistics->checks[check].family, .subject = subject});
    findings_calibrate(findings, check, subject, tally->level);
}

static Facts *observe_rule(Findings *findings, int check, int subject, double value)
{
    Anomaly *anomaly = findings_observe(findings, check, subject, value);
    if (anomaly)
        anomaly->wording = findings->statistics->checks[check].wording;
    return anomaly ? &anomaly->facts : NULL;
}

Facts *findings_level(Findings *findings, int check, int subject, double value, int64_t age_us)
{
    const Statistics *statistics = findings->statistics;
    if (!statistics->tallies[check])
        return observe_rule(findings, check, subject, value);
    Family family = statistics->checks[check].family;
    Tally *tally = &statistics->tallies[check][subject];
    if (tally->tick == findings->tick && value <= tally->level)
        return NULL;
    *tally = (Tally){(float)value, .tick = findings->tick, .time_us = findings->watched_us};
    findings_calibrate(findings, check, subject, value);
    if (findings->is_calibration ||
        !(family_is_in(family, FOR_STATES) ||
          (value > 0 && findings_is_notable(findings, check, subject, value))))
        return NULL;
    prompt(findings, (Prompt){family, subject, .age_us = age_us});
    tally->has_facts = true;
    return &tally->facts;
}

void findings_end(Findings *findings, Family family, int subject)
{
    prompt(findings, (Prompt){family, subject, .has_ended = true});
}

void findings_forget(Findings *findings, SubjectKind subjects, int subject)
{
    const Statistics *statistics = findings->statistics;
    for (int check = 0; statistics->checks[check].name; check++)
        if (statistics->checks[check].subjects == subjects)
            statistics->tallies[check][subject] = (Tally){0};
}

Anomaly *findings_report(Findings *findings, int check, int subject, double value)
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

TimesText anomaly_times_text(const Anomaly *anomaly)
{
    TimesText times = {"once"};
    if (anomaly->value >= 1.5)
        g_snprintf(times.text, sizeof times.text, "%.0f times in about a second", anomaly->value);
    return times;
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
