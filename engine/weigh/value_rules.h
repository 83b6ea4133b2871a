/* Weighs the evidence that an ID's values are forged. This family has rules, and no fitted weights.
 *
 * A relation that benign driving breaks stays broken for seconds, and for every detector that
 * watches it. So this surprise is not added up over time, nor between relations. Only two things
 * are independent, and add: how the signal itself moved, and how far it is from its partners. */
#pragma once

#include "engine/measure/measurement.h"
#include "engine/weigh/evidence.h"

typedef struct ValueRules ValueRules;

/* The measurement outlives it, and is told which IDs stand accused. */
ValueRules *value_rules_new(Measurement *measurement, double false_alarms_per_hour,
                            double sensitivity);
void value_rules_free(ValueRules *values);

/* Takes the findings at the frame that was last measured. */
void value_rules_see(ValueRules *values, const Record *record, uint64_t position,
                     const EvidenceTaker *taker);

/* Forgets the evidence from before a break. */
void value_rules_restart(ValueRules *values);

/* Says that the bus is under attack, so that nothing recent is learned. */
void value_rules_distrust(ValueRules *values);
