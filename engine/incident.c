#include "engine/incident.h"

enum {
    FEW_FRAMES = 10
};

IncidentCode incident_code(const Incident *incident)
{
    const Detector *detector = DETECTORS[incident->detector];
    IncidentCode code;
    g_snprintf(code.text, sizeof code.text, "%s.%s", detector->name,
               detector->checks[incident->check].name);
    return code;
}

Severity incident_severity_rank(const Incident *incident)
{
    if (incident->allowed_by)
        return INCIDENT_INFO;
    if (incident->attack_class == CLASS_UNKNOWN)
        return INCIDENT_LOW;
    /* One request is enough to change an ECU's state. */
    if (incident->attack_class == CLASS_DIAGNOSTIC || incident->attack_class == CLASS_PROTOCOL)
        return INCIDENT_HIGH;
    return incident->end_us - incident->onset_us < SECOND_US && incident->forged_frames < FEW_FRAMES
               ? INCIDENT_MEDIUM
               : INCIDENT_HIGH;
}

const char *incident_severity(const Incident *incident)
{
    static const char *const NAMES[] = {"info", "low", "medium", "high"};
    return NAMES[incident_severity_rank(incident)];
}
