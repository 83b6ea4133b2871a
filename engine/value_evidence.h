/* Decides which ID lies. A forged signal upsets every relation that it is part of, so detectors
 * name its partners too, and they speak at their own pace rather than at its frames. */
#pragma once

#include "detectors/table.h"

typedef struct ValueEvidence ValueEvidence;

ValueEvidence *value_evidence_new(const IdTable *id_table);
void value_evidence_free(ValueEvidence *values);

/* Takes evidence of false values. Returns whether it is firm. Tentative evidence is, if a signal
 * of the ID both leapt and broke with its partners, and then for as long as the break lasts. */
bool value_evidence_add(ValueEvidence *values, const Evidence *evidence, int64_t now_us);

/* Whether there is recent firm evidence against the ID. */
bool value_evidence_is_firm(const ValueEvidence *values, int slot, int64_t now_us);

/* That evidence, if no other ID has more against it; otherwise NULL. */
const Evidence *value_evidence_against(const ValueEvidence *values, int slot, int64_t now_us);
