/* Tells one listener of each frame's verdict, the incidents and the notes, in order. */
#pragma once

#include "engine/group/grouping.h"
#include "engine/notes.h"
#include "engine/verdict.h"

typedef struct {
    VerdictKind kind;
    EngineListener listener;
    uint32_t incident_count;
    Queue notes, readings, signals; /* of the frames that have yet to be told */
    uint8_t note_counts[MAX_BUSES][NOTE_KINDS];
} Telling;

void telling_init(Telling *telling, VerdictKind kind, const EngineListener *listener);
void telling_clear(Telling *telling);

/* For the frame at that position, which is the latest. */
void telling_add_note(Telling *telling, uint64_t position, uint8_t bus, NoteKind kind,
                      bool is_warning, const char *text);
void telling_add_details(Telling *telling, const Record *record, const Reading *readings,
                         const SignalReading *signals);

/* Takes each frame once it has been grouped, and frees its mark. Removes the groups that are over.
 */
void telling_see(Telling *telling, Grouping *grouping, Record *record, uint64_t position);

/* Tells of the groups that are closed, and ended before that position. */
void telling_close(Telling *telling, Grouping *grouping, uint64_t position);

/* If not, telling_see() would do nothing with a frame that has no mark. */
static inline bool telling_is_busy(const Telling *telling, const Grouping *grouping)
{
    return telling->listener.verdict || grouping->groups->len > 0 ||
           telling->notes.first < telling->notes.end;
}
