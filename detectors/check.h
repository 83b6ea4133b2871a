/* What a detector measures: its checks and its gauges. */
#pragma once

#include "can/attack_class.h"
#include "can/id_table.h"

enum {
    MAX_REASON_BYTES = 240,
    MAX_CHECKS = 28,
    MAX_GAUGES = 48,
    /* Unknown IDs that are followed at one time, as subjects. */
    UNKNOWN_SUBJECTS = 128,
};

/* What a piece of evidence would show. */
typedef enum {
    FAMILY_TIMING,                  /* a known ID has a second sender */
    FAMILY_UNKNOWN_ID,              /* an ID that training did not know is an attacker's */
    FAMILY_TRAFFIC,                 /* the bus's traffic is wrong as a whole */
    FAMILY_FORM,                    /* an ID's frames are not what they always look like */
    FAMILY_PRESENCE,                /* an ID has been silenced */
    FAMILY_BUS_PRESENCE,            /* a whole bus has, while another goes on */
    FAMILY_CLOCK,                   /* an ID is sent by another node's clock */
    FITTED_FAMILIES,                /* those above have weights */
    FAMILY_VALUE = FITTED_FAMILIES, /* an ID's frames are on time, and lie */
    FAMILY_DIAGNOSTIC,              /* a tester abuses an ECU */
    FAMILY_PROTOCOL,                /* the network's own messages are abused */
    FAMILY_COUNT,
} Family;

/* Bit n stands for Family n. */
typedef unsigned FamilySet;

#define FOR_TIMING (1U << FAMILY_TIMING)
#define FOR_UNKNOWN_ID (1U << FAMILY_UNKNOWN_ID)
#define FOR_TRAFFIC (1U << FAMILY_TRAFFIC)
#define FOR_FORM (1U << FAMILY_FORM)
#define FOR_PRESENCE (1U << FAMILY_PRESENCE)
#define FOR_BUS_PRESENCE (1U << FAMILY_BUS_PRESENCE)
#define FOR_CLOCK (1U << FAMILY_CLOCK)
#define FOR_INJECTIONS (FOR_TIMING | FOR_UNKNOWN_ID | FOR_TRAFFIC)
#define FOR_SILENCES (FOR_PRESENCE | FOR_BUS_PRESENCE)
#define FOR_SLOTS (FOR_TIMING | FOR_FORM | FOR_PRESENCE | FOR_CLOCK) /* of known IDs */
#define FOR_ABUSES (1U << FAMILY_DIAGNOSTIC | 1U << FAMILY_PROTOCOL)
/* Their subject is in a state, which lasts until it ends. The others' evidence is events. */
#define FOR_STATES (FOR_SILENCES | FOR_CLOCK)

static inline bool family_is_in(Family family, FamilySet set)
{
    return set >> family & 1;
}

typedef enum {
    SUBJECT_BUS,        /* there is one, numbered 0 */
    SUBJECT_ID,         /* by slot */
    SUBJECT_SIGNAL,     /* by index in the ID table */
    SUBJECT_UNKNOWN_ID, /* by a number that it has for as long as it keeps coming */
    SUBJECT_OTHER_BUS,  /* by its number */
} SubjectKind;

typedef enum {
    GROUNDS_MOTION,    /* how the signal itself moved */
    GROUNDS_DEPARTURE, /* it moved, and the signals that it follows did not */
    GROUNDS_DISTANCE,  /* it is far from what they say, as it may be in a new kind of driving */
    GROUNDS_COUNT,
} Grounds;

typedef enum {
    MEASURE_ANOMALY, /* a fact, or a statistic of values: see findings_observe() */
    MEASURE_COUNT,   /* events, for the weights: see findings_count() */
    MEASURE_LEVEL,   /* a statistic, for the weights: see findings_level() */
} Measure;

/* What a method's own classifier makes of a window. */
typedef struct {
    AttackClass attack_class;
    bool names_id;
    CanId id;
} Suggestion;

/* What a reason is worded from. Each check uses those that it needs. */
typedef struct {
    int signal, other;
    double value, from, expected;
    int64_t duration_us;
    const void *detail; /* constant, or part of the model */
    Suggestion suggestion;
} Facts;

typedef struct Anomaly Anomaly;
typedef void Wording(Anomaly *anomaly, const Facts *facts, const IdTable *id_table);

/* Something that a detector measures of each subject of one kind. It is 0 or more, and has no
 * threshold: training learns how high it gets in benign traffic. */
typedef struct {
    const char *name;
    Family family;
    SubjectKind subjects;

    /* For MEASURE_ANOMALY. By how much it may pass its peak in training, on a vehicle of which
     * nothing else is known. 0 for the rule of a paper or a standard, which is a fact once its
     * statistic is over 1. */
    double prior_scale;
    Grounds grounds;

    const char *margin; /* the setting that multiplies its peak, or NULL */
    Measure measure;
    /* A count that has none is a circumstance: it may explain evidence, and is none by itself. */
    Wording *wording;
    FamilySet also;    /* the other families that it is an input of */
    const char *among; /* the count of which it is a share; by default, the subject's frames */
} Check;

static inline bool check_is_circumstance(const Check *check)
{
    return check->measure == MEASURE_COUNT && !check->wording;
}

static inline bool check_is_fact(const Check *check)
{
    return check->measure == MEASURE_ANOMALY && check->prior_scale == 0;
}

/* Whether training learns how high it gets. */
static inline bool check_has_tails(const Check *check)
{
    return check->subjects <= SUBJECT_SIGNAL && !check_is_circumstance(check);
}

/* A figure that describes a subject or the bus around it, and is worked out only when the subject
 * is weighed. NAN is a missing input. */
typedef struct {
    const char *name;
    FamilySet families;
    int sense;        /* 1 if more of it never speaks against an attack, -1 if never for one */
    bool looks_ahead; /* the final weights also get what it came to be */
} Gauge;
