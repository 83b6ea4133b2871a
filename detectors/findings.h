/* What detectors report: their statistics, the anomalies among those, metrics and notes. */
#pragma once

#include "can/attack_class.h"
#include "can/id_table.h"
#include "models/leaky_count.h"

enum {
    MAX_REASON_BYTES = 240,
    MAX_ANOMALIES = 64,
    MAX_READINGS = 16,
    MAX_CHECKS = 16,
};

typedef enum {
    SYMPTOM_WINDOW,      /* recent traffic is wrong as a whole; no one frame is */
    SYMPTOM_UNKNOWN_ID,  /* this frame's ID does not belong on the bus */
    SYMPTOM_NEW_SOURCE,  /* this frame is a known J1939 message, from an unknown sender */
    SYMPTOM_MALFORMED,   /* this frame is not what its ID always looks like */
    SYMPTOM_OUT_OF_STEP, /* this frame does not follow from the one before, which may be at fault */
    SYMPTOM_SURPLUS,     /* the ID has a second sender; this frame may be either one's */
    SYMPTOM_SILENCE,     /* the ID has stopped */
    SYMPTOM_FALSE_VALUES, /* the ID's frames are on time, and lie; any ID's frame may prompt this */
    SYMPTOM_DIAGNOSTIC, /* a tester abuses an ECU; this frame is the attacker's if it has the ID */
    SYMPTOM_PROTOCOL,   /* the same for the network's own messages */
    SYMPTOM_COUNT,
} Symptom;

static inline bool symptom_is_abuse(Symptom symptom)
{
    return symptom == SYMPTOM_DIAGNOSTIC || symptom == SYMPTOM_PROTOCOL;
}

typedef enum {
    SUBJECT_BUS,    /* there is one, numbered 0 */
    SUBJECT_ID,     /* by slot */
    SUBJECT_SIGNAL, /* by index in the ID table */
} SubjectKind;

typedef enum {
    GROUNDS_MOTION,    /* how the signal itself moved */
    GROUNDS_DEPARTURE, /* it moved, and the signals that it follows did not */
    GROUNDS_DISTANCE,  /* it is far from what they say, as it may be in a new kind of driving */
    GROUNDS_COUNT,
} Grounds;

/* A statistic that a detector measures of each subject of one kind. It is 0 or more, and higher is
 * stranger. It has no threshold: training learns how high it gets in benign traffic. */
typedef struct {
    const char *name;
    Symptom symptom;
    SubjectKind subjects;
    /* By how much it may pass its peak in training, on a vehicle of which nothing else is known. 0
     * for the rule of a paper or a standard, whose statistic is an alarm once it is over 1. */
    double prior_scale;
    bool is_count;      /* it is the sum of what findings_add() got in about the last second */
    bool absence_tells; /* a block without the ID is a sample too */
    Grounds grounds;    /* for SYMPTOM_FALSE_VALUES */
    const char *margin; /* the setting that multiplies its peak, or NULL */
} Check;

/* One detector's checks while they run. The arrays are by check, then subject. */
typedef struct {
    int detector; /* its row in DETECTORS */
    const Check *checks;
    /* Up to its peak a statistic is as benign traffic has been; a check that is off has INFINITY.
     * In calibration nothing is reported, and a higher value becomes the peak. */
    double *peaks[MAX_CHECKS];
    LeakyCount *counts[MAX_CHECKS]; /* NULL unless `is_count` */
} Statistics;

/* What a reason about signals is worded from. */
typedef struct {
    int signal, other;
    double value, from, expected;
    int64_t duration_us;
    const void *detail; /* constant, or part of the model */
} Facts;

typedef struct Anomaly Anomaly;
typedef void Wording(Anomaly *anomaly, const Facts *facts, const IdTable *id_table);

/* A statistic past its peak. */
struct Anomaly {
    int detector; /* its row in DETECTORS */
    int check, subject;
    double value;

    bool names_id;
    CanId id;
    int signal;     /* the one at fault, by its index in the ID table; or NO_SIGNAL */
    int64_t age_us; /* what it shows began this long ago */
    /* For SYMPTOM_FALSE_VALUES. */
    bool has_ended; /* it shows that the values were false until now */
    bool names_witness;
    CanId witness; /* the ID that contradicts this one, and may be the liar instead */
    int witness_signal;

    int rank;         /* of an incident's reasons for one symptom, the first of top rank stands */
    int64_t lasts_us; /* the attack may go on for this long with no new sign */
    AttackClass suggests; /* for SYMPTOM_WINDOW, if the method has a classifier of its own */
    Wording *wording;     /* or NULL, once `reason` is written */
    Facts facts;
    char reason[MAX_REASON_BYTES];
};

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
    double weight; /* of what single frames show; under 1 while a benign cause is at hand */
    bool is_calibration;

    int anomaly_count;
    Anomaly anomalies[MAX_ANOMALIES];
    int reading_count;
    Reading readings[MAX_READINGS];
    char note[MAX_REASON_BYTES]; /* empty if there is none */
} Findings;

/* `peak` is that of every subject. */
void statistics_init(Statistics *statistics, int detector, const Check *checks,
                     const IdTable *id_table, double peak);
void statistics_clear(Statistics *statistics);

int check_subject_count(const Check *check, const IdTable *id_table);

/* If not, nor is any lower value, and the exact one need not be worked out. */
static inline bool findings_is_notable(const Findings *findings, int check, int subject,
                                       double value)
{
    return !(value <= findings->statistics->peaks[check][subject]);
}

/* findings_observe(), for a notable value. */
Anomaly *findings_weigh(Findings *findings, int check, int subject, double value);

/* Takes a check's latest statistic. If that is more than benign traffic showed, it returns the
 * anomaly, which the detector must then explain. */
static inline Anomaly *findings_observe(Findings *findings, int check, int subject, double value)
{
    return G_UNLIKELY(findings_is_notable(findings, check, subject, value))
               ? findings_weigh(findings, check, subject, value)
               : NULL;
}

/* The same for a count. */
Anomaly *findings_add(Findings *findings, int check, int subject, double amount);

/* The same for a check of the whole bus that has no statistic: a standard's rule is broken. */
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

/* Publishes a metric, by its index in the detector's `metrics`. */
void findings_publish(Findings *findings, int metric, double value);

/* Tells the user of something that is not an attack. */
void findings_note(Findings *findings, const char *format, ...) G_GNUC_PRINTF(2, 3);
