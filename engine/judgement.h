/* Stages 4 to 6, for one kind of verdict: from evidence to what the listener is told. The live one
 * takes each frame through them at once. The final one keeps each stage some seconds behind the
 * last, so that each knows what came next. */
#pragma once

#include "engine/allow/rules.h"
#include "engine/notes.h"
#include "engine/verdict.h"
#include "engine/weigh/evidence.h"

typedef struct Judgement Judgement;

/* The positions that the stages have come to, each at or behind the one before. */
typedef struct {
    uint64_t marked, grouped, told;
} StagePositions;

/* The history and the rules, which may be NULL, outlive it. */
Judgement *judgement_new(VerdictKind kind, History *history, const AllowRules *allowed,
                         const EngineListener *listener);
void judgement_free(Judgement *judgement);

void judgement_add_evidence(Judgement *judgement, const Evidence *evidence);

/* These are of the history's latest frame. */
void judgement_add_note(Judgement *judgement, NoteKind kind, bool is_warning, const char *text);
void judgement_add_details(Judgement *judgement, const Reading *readings,
                           const SignalReading *signals);

/* Takes each stage on, up to its position. */
void judgement_advance(Judgement *judgement, StagePositions ends);

/* Takes them all through the latest frame. Returns whether an incident is open on that bus. */
bool judgement_keep_up(Judgement *judgement, uint8_t bus);

/* Takes them all to the end, and closes the incidents. */
void judgement_finish(Judgement *judgement);
