/* Weighs the evidence that an ID's values are forged.
 *
 * A relation that benign driving breaks stays broken for seconds, and for every detector that
 * watches it. So this surprise is not added up over time, nor between relations. Only two things
 * are independent, and add: how the signal itself moved, and how far it is from its partners. */
#pragma once

#include "engine/surprise.h"

typedef struct FalseValues FalseValues;

/* `level` is the surprise at which an ID is accused. `follows_signals` is true if it is of any
 * detector at work. */
FalseValues *false_values_new(const IdTable *id_table, double level, bool follows_signals);
void false_values_free(FalseValues *values);

/* Turns the anomaly against its witness, if more speaks against that. */
void false_values_add(FalseValues *values, Anomaly *anomaly, Surprise surprise, int64_t now_us);

/* All that is now against the ID. */
double false_values_surprise(const FalseValues *values, int slot, int64_t now_us);

/* By slot, until when the ID is accused. */
const int64_t *false_values_accusations(const FalseValues *values);

/* Why the ID's frames are forged; NULL if it is not accused, or another's lie explains it. */
const Anomaly *false_values_verdict(FalseValues *values, int slot, int64_t now_us);
