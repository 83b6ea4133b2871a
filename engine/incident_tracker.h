/* An open incident with the tallies behind it, from which its class follows. */
#pragma once

#include "engine/incident.h"

typedef struct IncidentTracker IncidentTracker;

IncidentTracker *incident_tracker_new(uint32_t number, const CanFrame *frame);
void incident_tracker_free(IncidentTracker *tracker);

/* Files the evidence that counts at this frame (of `count` pointers), and whether the frame is
 * forged, then brings the class up to date. `frame` has its time as recorded. */
void incident_tracker_add(IncidentTracker *tracker, const IdTable *id_table, const CanFrame *frame,
                          const Anomaly *const *anomalies, int count, bool forged, bool is_copy);

Incident *incident_tracker_incident(IncidentTracker *tracker);

/* With only the IDs that it would have if it closed now. */
Incident incident_tracker_without_bystanders(const IncidentTracker *tracker);

/* An open incident, as far as it changes how evidence is weighed. Zeroed, there is none. */
typedef struct {
    bool is_injection; /* frames are being added to the bus, rather than changed or withheld */
    bool is_disturbed; /* by more added frames than a change of sender leaves */
    bool has_many_ids;
    AttackClass attack_class;
} Situation;

Situation incident_tracker_situation(const IncidentTracker *tracker);

/* The incident as it is finally reported. */
Incident *incident_tracker_close(IncidentTracker *tracker);
