/* What detectors report: counts, levels, anomalies, metrics and notes. */
#pragma once

#include "detectors/check.h"

enum {
    MAX_ANOMALIES = 64,
    MAX_READINGS = 16,
};

/* One subject's running figures for a count or a level. Times are as Findings.watched_us. */
typedef struct {
    float level; /* the count in about the last second; or the level's highest in its latest tick */
    float in_tick, total;
    float earlier_rate; /* a second, before the present run of events began */
    uint32_t tick;
    bool has_facts;
    int64_t time_us, run_us;
    Facts facts; /* of the latest */
} Tally;

/* After its subjects' Tallies, a count has these of the whole bus. */
enum {
    TALLY_SUM,
    TALLY_SUBJECTS, /* each counts once in a tick */
    BUS_TALLIES,
};

/* One detector's checks while they run. The arrays are by check, then subject. */
typedef struct {
    int detector; /* its row in DETECTORS */
    const Check *checks;
    int subject_counts[MAX_CHECKS];
    /* Up to its peak a statistic is as benign traffic has been. An anomaly that is off has
     * INFINITY, and a count or level that training did not measure has NAN. In calibration nothing
     * is reported, and a higher value becomes the peak. */
    double *peaks[MAX_CHECKS];
    Tally *tallies[MAX_CHECKS]; /* NULL for MEASURE_ANOMALY */
} Statistics;

/* A statistic past its peak, or the cause of a verdict. */
struct Anomaly {
    int detector; /* its row in DETECTORS */
    int check, subject;
    double value;

    bool names_id;
    CanId id;
    int signal;     /* the one at fault, by its index in the ID table; or NO_SIGNAL */
    int64_t age_us; /* what it shows began this long ago */
    /* For FAMILY_VALUE. */
    bool has_ended; /* it shows that the values were false until now */
    bool names_witness;
    CanId witness; /* the ID that contradicts this one, and may be the liar instead */
    int witness_signal;

    int rank;         /* of a span's reasons, the first of top rank stands */
    int64_t lasts_us; /* the attack may go on for this long with no new sign */
    Wording *wording; /* or NULL, once `reason` is written */
    Facts facts;
    char reason[MAX_REASON_BYTES];
};

/* A subject that is out of the ordinary, or whose state has ended. */
typedef struct {
    Family family;
    int subject;
    int64_t age_us;
    bool has_ended;
} Prompt;

/* One value of one of a detector's published metrics. */
typedef struct {
    uint8_t detector;
    uint8_t metric;
    float value;
} Reading;

/* What the detectors make of one frame. */
typedef struct {
    const Statistics *statistics; /* of the detector at work */
    int64_t now_us;
    int64_t watched_us; /* the unbroken time that the bus has been measured for */
    uint32_t tick;
    bool is_calibration;

    bool is_unknown;     /* its ID is unknown, or all but */
    bool is_malformed;   /* it is not what its ID always looks like */
    bool is_out_of_step; /* it does not follow from the one before, which may be at fault */
    int anomaly_count, reading_count;
    GArray *prompts; /* Prompt */
    Reading readings[MAX_READINGS];
    char note[MAX_REASON_BYTES]; /* empty if there is none */
    Anomaly anomalies[MAX_ANOMALIES];
} Findings;

/* `peak` is that of every subject. */
void statistics_init(Statistics *statistics, int detector, const Check *checks,
                     const IdTable *id_table, double peak);
void statistics_clear(Statistics *statistics);

int check_subject_count(const Check *check, const IdTable *id_table);

/* Counts one event. `facts` is NULL for a circumstance. */
void findings_count(Findings *findings, int check, int subject, const Facts *facts);

/* Takes a level's latest value, of a state that began `age_us` ago. Returns the facts to fill in,
 * or NULL if nothing will be worded from them. A paper's own rule may be given in its place. */
Facts *findings_level(Findings *findings, int check, int subject, double value, int64_t age_us);

/* Says that the subject is itself again. */
void findings_end(Findings *findings, Family family, int subject);

/* Empties the tallies of a subject of that kind, whose number passes to another. */
void findings_forget(Findings *findings, SubjectKind subjects, int subject);

/* If not, nor is any lower value, and the exact one need not be worked out. */
static inline bool findings_is_notable(const Findings *findings, int check, int subject,
                                       double value)
{
    return !(value <= findings->statistics->peaks[check][subject]);
}

/* findings_observe(), for a notable value. */
Anomaly *findings_report(Findings *findings, int check, int subject, double value);

/* Takes the latest statistic of a MEASURE_ANOMALY. If that is more than benign traffic showed, it
 * returns the anomaly, which the detector must then explain. */
static inline Anomaly *findings_observe(Findings *findings, int check, int subject, double value)
{
    return G_UNLIKELY(findings_is_notable(findings, check, subject, value))
               ? findings_report(findings, check, subject, value)
               : NULL;
}

/* The same for a check of the whole bus that has no statistic: a rule is broken. */
static inline Anomaly *findings_violation(Findings *findings, int check, int rank)
{
    Anomaly *anomaly = findings_observe(findings, check, 0, 2);
    if (anomaly)
        anomaly->rank = rank;
    return anomaly;
}

/* A value that widens the check's tail in training, and is never evidence. */
static inline void findings_calibrate(Findings *findings, int check, int subject, double value)
{
    if (findings->is_calibration) {
        double *peak = &findings->statistics->peaks[check][subject];
        *peak = MAX(*peak, value);
    }
}

/* The reason reads "ID 0x316 came 0.9 ms after the last; its period is 10 ms": checkable, in the
 * user's units, with no full stop. */
void anomaly_explain(Anomaly *anomaly, const char *format, ...) G_GNUC_PRINTF(2, 3);

/* The same, where one ID is at fault. */
void anomaly_accuse(Anomaly *anomaly, CanId id, const char *format, ...) G_GNUC_PRINTF(3, 4);

/* The same for a signal. Its checks pass their peaks often and slightly, so the reason is worded
 * only if it comes to be shown. */
static inline void anomaly_accuse_later(Anomaly *anomaly, CanId id, Wording *wording, Facts facts)
{
    anomaly->names_id = true;
    anomaly->id = id;
    anomaly->wording = wording;
    anomaly->facts = facts;
}

/* Writes a reason that was put off. */
void anomaly_word(Anomaly *anomaly, const IdTable *id_table);

/* "once", or "12 times in about a second", for a count. */
typedef struct {
    char text[48];
} TimesText;
TimesText anomaly_times_text(const Anomaly *anomaly);

/* Publishes a metric, by its index in the detector's `metrics`. */
void findings_publish(Findings *findings, int metric, double value);

/* Tells the user of something that is not an attack. */
void findings_note(Findings *findings, const char *format, ...) G_GNUC_PRINTF(2, 3);
