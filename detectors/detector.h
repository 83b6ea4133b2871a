/* The interface that all detectors share: what they are given for a frame, and what they report. */
#pragma once

#include "can/attack_class.h"
#include "can/layouts.h"
#include "can/presence.h"
#include "can/signals/values.h"
#include "can/training_set.h"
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

typedef struct {
    int setting;
    double value;
} SettingValue;

typedef struct {
    const char *name;
    const char *summary;
    double default_value, min, max;
    bool whole;                 /* takes whole numbers only */
    const char *const *choices; /* NULL-terminated names for the values 0, 1, ..., or NULL */
    /* What a value other than 0 gives the settings that the user has not set. It ends with setting
     * 0, which no preset can change; or is NULL. */
    const SettingValue *preset;
} Setting;

/* A figure shown in Wireshark as canids.DETECTOR.NAME. */
typedef struct {
    const char *name;
    const char *summary;
} Metric;

/* What the detectors that forecast a signal tell the others of it. */
typedef struct {
    double value;
    int64_t until_us;
    int64_t agreed_us; /* when the signal was last about as close to it as usual */
    double usual_error;
    /* How far it is from a forecast that leaves out its closest partner, as a share of its range.
     */
    double second_error;
    int64_t second_until_us;
} Expectation;

/* A data or remote frame, as the engine hands it to the detectors. */
typedef struct {
    const CanFrame *frame; /* its time never runs backwards */
    int slot;              /* or NO_SLOT */
    int64_t time_error_us; /* how much coarser the timestamps are now than in training */
    bool is_unsettled; /* values may leap: the vehicle is switching, or frames are being added */
    const IdTable *id_table;
    const Presence *presence;
    const SignalValues *decoded;     /* with this frame's values */
    Expectation *expectations;       /* by signal; any detector that forecasts one fills it in */
    const int64_t *accused_until_us; /* by slot; NULL in calibration */
} Arrival;

/* Whether an incident holds that ID's values to be false. */
static inline bool arrival_accuses(const Arrival *arrival, int slot)
{
    return arrival->accused_until_us && arrival->accused_until_us[slot] >= arrival->frame->time_us;
}

/* Of two forecasts, the one that reaches further ahead stands. */
static inline void arrival_expect(const Arrival *arrival, int signal, double value,
                                  int64_t lasts_us)
{
    const double close_share = 0.02;
    const double learning_rate = 0.005; /* some seconds of forecasts */
    Expectation *expectation = &arrival->expectations[signal];
    int64_t now_us = arrival->frame->time_us;
    if (now_us + lasts_us < expectation->until_us)
        return;
    const SignalValue *current = &arrival->decoded->all[signal];
    double error = fabs(current->value - value);
    if (now_us >= expectation->until_us ||
        error < 2 * expectation->usual_error + close_share * current->extent.scale)
        expectation->agreed_us = now_us;
    expectation->usual_error += (error - expectation->usual_error) * learning_rate;
    expectation->value = value;
    expectation->until_us = now_us + lasts_us;
}

/* What the signal should be now, or NAN. */
static inline double arrival_expected(const Arrival *arrival, int signal)
{
    const Expectation *expectation = &arrival->expectations[signal];
    return arrival->frame->time_us < expectation->until_us ? expectation->value : NAN;
}

/* Which of two signals that are `distance` apart, as a share of the range, disagrees with third
 * parties too: over 0 for the first, under 0 for the second, and 0 if nothing tells. */
static inline double arrival_second_opinion(const Arrival *arrival, int first, int second,
                                            double distance)
{
    double lead = 0;
    for (int i = 0; i < 2; i++) {
        const Expectation *expectation = &arrival->expectations[i ? second : first];
        if (arrival->frame->time_us < expectation->second_until_us)
            lead += (i ? -1 : 1) * (MIN(expectation->second_error, distance) - distance / 2);
    }
    return fabs(lead) > 0.2 * distance ? lead : 0;
}

/* The signal's value if others may be judged by it now, or NAN. */
static inline double arrival_reference(const Arrival *arrival, int signal)
{
    return arrival->presence->switching
               ? NAN
               : signal_value_if_reliable(&arrival->decoded->all[signal], arrival->frame->time_us);
}

typedef void WatchFunction(void *watch, const Arrival *arrival, Findings *findings);

typedef struct {
    const char *name;
    const char *summary;
    const Setting *settings; /* ends with {0} */
    const Check *checks;     /* ends with {0} */
    const Metric *metrics;   /* ends with {0} */
    bool needs_profile;      /* a capture's opening seconds are too little for it */
    bool by_order;           /* it can do with the order of the frames, and no real timestamps */
    /* It goes by a standard, and so needs no learning. Its watch lasts for the whole capture,
     * across breaks and new models: it keeps no slot, and no pointer to the model or the ID table.
     */
    bool by_standard;
    /* It checks the timing of every frame. Beside it, a window that is wrong while no frame is
     * means a change in the vehicle's state. */
    bool times_frames;
    /* It checks how each signal moves. Beside it, a relation that breaks while no signal leaps or
     * loses its noise is likelier to be a new kind of driving. */
    bool follows_signals;

    /* How its model is saved, loaded and freed. */
    const Layout *layout;

    /* Optional. The step at which its training wants the signals sampled. */
    int64_t (*sample_step_us)(const double *settings);

    /* Fills the zeroed `model`. `settings` has a value per row of the settings above. If the
     * traffic cannot support the method, it fails, and the message tells the user why it is off. */
    bool (*train)(void *model, const TrainingSet *training, const double *settings, GError **error);

    /* Optional. Checks what the layout cannot in a loaded model: members that must agree. */
    bool (*check)(const void *model, const IdTable *id_table, GError **error);

    /* Appends lines for `canids show`, each ending in a newline. */
    void (*describe)(const void *model, const IdTable *id_table, GString *text);

    /* Optional. Appends how it guards one of the bus's signals, if it does: "within 3 km/h of
     * WheelSpeedRR". `limits` has, by check, the statistic that would be an incident by itself.
     * Returns how far the signal may be from what is expected of it, in its steps; or INFINITY. */
    double (*describe_guard)(const void *model, const IdTable *id_table, int signal,
                             const double *limits, GString *text);

    /* A watch is the detector's state over one unbroken segment of one bus. The model and ID table
     * outlive it, and may be shared between threads. */
    void *(*start)(const void *model, const IdTable *id_table);
    void (*stop)(void *watch);

    /* Each of these is optional. At one frame they are called in this order. */
    WatchFunction *feed;  /* at every data or remote frame */
    WatchFunction *sweep; /* at every sweep of `presence` that finds an ID absent */
    WatchFunction *step;  /* at even steps, as a SampleClock keeps them */
    int64_t (*step_us)(const void *model);
    void (*see_error)(void *watch, const CanFrame *frame, Findings *findings);
} Detector;
