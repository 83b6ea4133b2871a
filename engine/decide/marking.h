/* Stage 4, second half, for one bus: says which frames in the spans are forged. No other place
 * does. */
#pragma once

#include "engine/decide/mark.h"

typedef struct Marking Marking;

Marking *marking_new(VerdictKind kind, const History *history, uint8_t bus);
void marking_free(Marking *marking);

/* Takes each of the bus's frames while any span is open. It may also revise the marks of earlier
 * ones, back to the position `settled`. */
void marking_see(Marking *marking, const Spans *spans, uint64_t position, uint64_t settled);

/* A fact about the frame at that position: it is forged, whatever follows. */
void marking_convict(Record *record, VerdictKind kind, Span *span);
