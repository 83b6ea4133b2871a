/* One attack on one bus, as the user is told of it. */
#pragma once

#include "detectors/table.h"

enum {
    MAX_INCIDENT_IDS = 32
};

/* Plain data: it may be copied. */
typedef struct {
    uint32_t number; /* from 1, across all buses, in order of opening */
    uint8_t bus;
    AttackClass attack_class;
    int64_t start_us, end_us; /* of the first and the latest evidence */
    int64_t onset_us;         /* when the attack is estimated to have begun */
    uint32_t first_frame, last_frame;
    uint64_t forged_frames;
    DetectorSet detectors;
    int id_count;
    CanId
        ids[MAX_INCIDENT_IDS]; /* the IDs concerned; once it has closed, the most affected first */
    bool more_ids;             /* there were more than `ids` holds */
    uint64_t untallied_frames; /* forged, of IDs past the limit on those told apart */
    char reason[2 * MAX_REASON_BYTES]; /* it may tell of an abuse, and of what followed */
    int detector, check;               /* that gave the reason */
    const Signal *signal;   /* that the reason accuses, or NULL; it lasts as long as the vehicle */
    const char *allowed_by; /* the name of the rule, or NULL; it lasts as long as the rules */
} Incident;

/* Text returned by value, for use inside one printf call. */
typedef struct {
    char text[64];
} IncidentCode;

/* "cadence.silence": the kind of its reason, which no release rewords. */
IncidentCode incident_code(const Incident *incident);

typedef enum {
    INCIDENT_INFO,
    INCIDENT_LOW,
    INCIDENT_MEDIUM,
    INCIDENT_HIGH,
} Severity;

Severity incident_severity_rank(const Incident *incident);

/* "info", "low", "medium" or "high". */
const char *incident_severity(const Incident *incident);
