/* The evidence that an IncidentTracker gathers, and the class and reason that follow from it. */
#pragma once

#include "engine/incident.h"

typedef struct IncidentTracker IncidentTracker;

typedef struct {
    CanId id;
    bool is_unknown, is_new_source, outranks_all;
    uint64_t mentions;
    uint64_t forged, rapid, saturating;
    int64_t last_forged_us;
} Tally;

/* An incident's reason for one symptom: the first of top rank. */
typedef struct {
    Anomaly anomaly;
    int64_t onset_us;
    const Signal *signal;
    bool is_j1939; /* its ID needs the name of its parameter group */
} Reason;

struct IncidentTracker {
    Incident incident;
    GHashTable *tallies;
    const Tally *leader; /* the ID with the most forged frames */
    uint64_t top_weight;
    double forged_squares;
    int64_t surplus_us; /* of the latest such evidence */
    uint64_t copies, garbled, from_unknown_ids;
    uint64_t symptoms[SYMPTOM_COUNT];
    Reason reasons[SYMPTOM_COUNT];
    Symptom opening; /* an abuse, if that came before any other evidence */
    uint64_t suggestions[CLASS_COUNT];
};

/* Whether frames are being added to the bus, rather than changed or withheld. */
bool evidence_is_injection(const IncidentTracker *tracker);
bool evidence_has_many_ids(const IncidentTracker *tracker);

/* Whether nothing but windows has shown it. */
bool evidence_is_of_windows(const IncidentTracker *tracker);

/* Brings the incident's class up to date, and with it the reason, signal and onset. */
void evidence_classify(IncidentTracker *tracker, bool has_new_reason);
