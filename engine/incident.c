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

const char *incident_severity(const Incident *incident)
{
    if (incident->allowed_by)
        return "info";
    if (incident->attack_class == CLASS_UNKNOWN)
        return "low";
    /* One request is enough to change an ECU's state. */
    if (incident->attack_class == CLASS_DIAGNOSTIC || incident->attack_class == CLASS_PROTOCOL)
        return "high";
    return incident->end_us - incident->onset_us < SECOND_US && incident->forged_frames < FEW_FRAMES
               ? "medium"
               : "high";
}
