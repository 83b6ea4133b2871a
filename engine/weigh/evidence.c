#include "engine/weigh/evidence.h"

#include "can/j1939.h"

void reason_add(Reason *reason, Anomaly *anomaly, const IdTable *id_table)
{
    anomaly_word(anomaly, id_table);
    if (reason->text[0]) {
        g_strlcat(reason->text, ". ", sizeof reason->text);
        if (strlen(reason->text) + strlen(anomaly->reason) < sizeof reason->text)
            g_strlcat(reason->text, anomaly->reason, sizeof reason->text);
        return;
    }
    *reason =
        (Reason){anomaly->detector, anomaly->check, anomaly->rank,
                 anomaly->signal == NO_SIGNAL ? NULL : id_table_signal(id_table, anomaly->signal),
                 .suggestion = anomaly->facts.suggestion};
    size_t length = g_strlcpy(reason->text, anomaly->reason, sizeof reason->text);
    CanId id = anomaly->id;
    if (anomaly->names_id && id & ID_EXTENDED && anomaly->rank == 0 &&
        !family_is_in(anomaly_check(anomaly)->family, FOR_ABUSES) && id_table_is_j1939(id_table))
        g_snprintf(reason->text + length, sizeof reason->text - length,
                   "; %s is %s from source 0x%02X", id_text(id).text,
                   j1939_group_text(j1939_group(id)).text, j1939_source(id));
}

Evidence evidence_of(Anomaly *anomaly, const Record *record, uint64_t position)
{
    const Check *check = anomaly_check(anomaly);
    Evidence evidence = {check->family,
                         record->frame.bus,
                         anomaly->names_id,
                         anomaly->id,
                         .is_likely = true,
                         .is_fact = check_is_fact(check) && check->family != FAMILY_VALUE,
                         .accuses = anomaly->names_id && anomaly->id == record->frame.id,
                         .position = position,
                         .first_us = record->clock_us - anomaly->age_us,
                         .last_us = record->clock_us,
                         .until_us = record->clock_us + anomaly->lasts_us,
                         .detectors = 1U << anomaly->detector};
    reason_add(&evidence.reason, anomaly, &record->model->id_table);
    return evidence;
}
