/* The interface that all detectors share: what they are given for a frame, and what they report. */
#pragma once

#include "can/attack_class.h"
#include "can/layouts.h"
#include "can/presence.h"
#include "can/signals/values.h"
#include "can/training_set.h"

enum {
    MAX_REASON_BYTES = 240,
    MAX_EVIDENCE = 16,
    MAX_READINGS = 16,
};

typedef enum {
    SYMPTOM_WINDOW,      /* recent traffic is wrong as a whole; no frame is to blame */
    SYMPTOM_UNKNOWN_ID,  /* this frame's ID does not belong on the bus */
    SYMPTOM_NEW_SOURCE,  /* this frame is a known J1939 message, from an unknown sender */
    SYMPTOM_MALFORMED,   /* this frame is not what its ID always looks like */
    SYMPTOM_OUT_OF_STEP, /* this frame does not follow from the one before, which may be at fault */
    SYMPTOM_SURPLUS,     /* the ID has a second sender; this frame may be either one's */
    SYMPTOM_SILENCE,     /* the ID has stopped */
    SYMPTOM_FALSE_VALUES, /* the ID's frames are on time, and lie; any ID's frame may prompt this */
    SYMPTOM_COUNT,
} Symptom;

typedef struct {
    Symptom symptom;
    /* Benign traffic does this now and then, so it opens no incident unless another detector
     * seconds it. */
    bool tentative;
    bool names_id;
    CanId id;
    bool is_own_fault;    /* for SYMPTOM_FALSE_VALUES: it rests on no other ID's word */
    bool is_faint;        /* and too common to second anything: it can only keep a charge alive */
    AttackClass suggests; /* for SYMPTOM_WINDOW, if the method has a classifier of its own */
} Claim;

static inline Claim claim_about(const CanFrame *frame, Symptom symptom, bool tentative)
{
    return (Claim){.symptom = symptom, .tentative = tentative, .names_id = true, .id = frame->id};
}

typedef struct {
    Claim claim;
    int detector; /* its row in DETECTORS */
    double score;
    char reason[MAX_REASON_BYTES];
} Evidence;

/* One value of one of a detector's published metrics. */
typedef struct {
    uint8_t detector;
    uint8_t metric;
    float value;
} Reading;

typedef struct {
    double sensitivity; /* scales every score */
    int detector;       /* the one being fed */
    double score;       /* the highest weighed so far */
    double last_score;
    int evidence_count;
    Evidence evidence[MAX_EVIDENCE];
    int reading_count;
    Reading readings[MAX_READINGS];
    char note[MAX_REASON_BYTES]; /* empty if there is none */
} Findings;

/* The score of a tentative claim that has no measure of its own. */
#define FINDINGS_JUST_OVER 1.01

/* Records a score, scaled so that 1 is the detector's threshold. If it returns true the threshold
 * is passed, and the detector says why with findings_report(). */
static inline bool findings_weigh(Findings *findings, double score)
{
    findings->last_score = score * findings->sensitivity;
    findings->score = MAX(findings->score, findings->last_score);
    return findings->last_score > 1;
}

/* Adds evidence for the score last weighed. The reason reads "ID 0x316 came 0.9 ms after the last;
 * its period is 10 ms": checkable, in the user's units, with no full stop. */
void findings_report(Findings *findings, Claim claim, const char *format, ...) G_GNUC_PRINTF(3, 4);

/* Publishes a metric, by its index in the detector's `metrics`. */
void findings_publish(Findings *findings, int metric, double value);

/* Tells the user of something that is not an attack. */
void findings_note(Findings *findings, const char *format, ...) G_GNUC_PRINTF(2, 3);

typedef struct {
    const char *name;
    const char *summary;
    double default_value, min, max;
    bool whole;                 /* takes whole numbers only */
    const char *const *choices; /* NULL-terminated names for the values 0, 1, ..., or NULL */
} Setting;

/* A figure shown in Wireshark as canids.DETECTOR.NAME. */
typedef struct {
    const char *name;
    const char *summary;
} Metric;

/* A data or remote frame, as the engine hands it to the detectors. */
typedef struct {
    const CanFrame *frame; /* its time never runs backwards */
    int slot;              /* or NO_SLOT */
    int64_t time_error_us; /* how much coarser the timestamps are now than in training */
    bool accused;          /* there is firm evidence that this ID's values are false */
    const Presence *presence;
    const SignalValues *decoded; /* with this frame's values */
} Arrival;

/* The signal's value if others may be judged by it now, or NAN. */
static inline double arrival_reference(const Arrival *arrival, int signal)
{
    return arrival->presence->switching
               ? NAN
               : signal_value_if_reliable(&arrival->decoded->all[signal], arrival->frame->time_us);
}

typedef struct {
    const char *name;
    const char *summary;
    const Setting *settings; /* ends with {0} */
    const Metric *metrics;   /* ends with {0} */
    bool needs_profile;      /* a capture's opening seconds are too little for it */
    /* It checks the timing of every frame. Beside it, a window that is wrong while no frame is
     * means a change in the vehicle's state, and opens no incident. */
    bool times_frames;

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

    /* Optional. Appends how it guards one of the ID table's signals, if it does: "within 3 km/h of
     * WheelSpeedRR". */
    void (*describe_guard)(const void *model, const IdTable *id_table, int signal, GString *text);

    /* A watch is the detector's state over one unbroken segment of one bus. The model and ID table
     * outlive it, and may be shared between threads. */
    void *(*start)(const void *model, const IdTable *id_table);
    void (*feed)(void *watch, const Arrival *arrival, Findings *findings);
    void (*stop)(void *watch);
} Detector;
