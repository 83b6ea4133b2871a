#include "engine/judgement.h"

#include "engine/allow/allowing.h"
#include "engine/decide/marking.h"
#include "engine/telling.h"

struct Judgement {
    VerdictKind kind;
    History *history;
    const AllowRules *allowed;
    StagePositions at;
    uint64_t marks_end; /* no frame from here on has a mark */
    int64_t first_us;   /* of the capture's first frame, as recorded */
    bool is_idle;       /* until evidence or a note comes, no stage has anything to do */

    Spans spans;
    Marking *markings[MAX_BUSES];
    Grouping grouping;
    Telling telling;
};

Judgement *judgement_new(VerdictKind kind, History *history, const AllowRules *allowed,
                         const EngineListener *listener)
{
    Judgement *judgement = g_new0(Judgement, 1);
    judgement->kind = kind;
    judgement->history = history;
    judgement->allowed = allowed;
    spans_init(&judgement->spans, kind);
    grouping_init(&judgement->grouping, kind);
    telling_init(&judgement->telling, kind, listener);
    return judgement;
}

void judgement_free(Judgement *judgement)
{
    for (uint64_t i = judgement->at.told; i < judgement->history->end; i++)
        g_clear_pointer(&history_at(judgement->history, i)->marks[judgement->kind], mark_free);
    for (int bus = 0; bus < MAX_BUSES; bus++)
        g_clear_pointer(&judgement->markings[bus], marking_free);
    telling_clear(&judgement->telling);
    grouping_clear(&judgement->grouping);
    spans_clear(&judgement->spans);
    g_free(judgement);
}

void judgement_add_evidence(Judgement *judgement, const Evidence *evidence)
{
    Span *span = spans_add(&judgement->spans, evidence);
    judgement->is_idle = false;
    if (evidence->has_ended || (!span && !judgement->telling.listener.verdict))
        return;
    /* The frame that shows it may have had its verdict, and then the next stands in. */
    uint64_t position =
        MAX(evidence->position,
            judgement->kind == VERDICT_LIVE ? judgement->history->end - 1 : judgement->at.grouped);
    if (position < judgement->at.grouped || position == judgement->history->end)
        return;
    Record *record = history_at(judgement->history, position);
    Mark *mark = record_mark(record, judgement->kind);
    judgement->marks_end = MAX(judgement->marks_end, position + 1);
    if (span && evidence->is_fact && evidence->accuses && position == evidence->position)
        marking_convict(record, judgement->kind, span);
    if (span && evidence->score > 1 && (evidence->score > mark->score || evidence->accuses)) {
        mark_refer(&mark->witnessed, span);
        g_free(mark->reason);
        mark->reason = g_strdup(evidence->reason.text);
    }
    mark->detectors |= evidence->score > 1 ? evidence->detectors : 0;
    mark->score = MAX(mark->score, evidence->score);
}

void judgement_add_note(Judgement *judgement, NoteKind kind, bool is_warning, const char *text)
{
    uint64_t position = judgement->history->end - 1;
    judgement->is_idle = false;
    telling_add_note(&judgement->telling, position,
                     history_at(judgement->history, position)->frame.bus, kind, is_warning, text);
}

void judgement_add_details(Judgement *judgement, const Reading *readings,
                           const SignalReading *signals)
{
    telling_add_details(&judgement->telling,
                        history_at(judgement->history, judgement->history->end - 1), readings,
                        signals);
}

static void mark_until(Judgement *judgement, uint64_t end)
{
    for (uint64_t i = judgement->at.marked; i < end && judgement->spans.opened->len > 0; i++) {
        uint8_t bus = history_at(judgement->history, i)->frame.bus;
        if (!judgement->markings[bus])
            judgement->markings[bus] = marking_new(judgement->kind, judgement->history, bus);
        marking_see(judgement->markings[bus], &judgement->spans, i, judgement->at.grouped);
        judgement->marks_end = MAX(judgement->marks_end, i + 1);
    }
    judgement->at.marked = end;
}

static void apply_rules(Judgement *judgement)
{
    const EngineListener *listener = &judgement->telling.listener;
    for (guint i = 0; judgement->allowed && i < judgement->grouping.groups->len; i++) {
        Group *group = judgement->grouping.groups->pdata[i];
        if (group->needs_rules || allow_rules_limit_end(judgement->allowed))
            allow_group(judgement->allowed, group,
                        listener->bus_name(group->incident.bus, listener->user),
                        judgement->first_us);
    }
}

static void group_until(Judgement *judgement, uint64_t end)
{
    Spans *spans = &judgement->spans;
    Grouping *grouping = &judgement->grouping;
    if (judgement->at.grouped == 0 && end > 0)
        judgement->first_us = history_at(judgement->history, 0)->recorded_us;
    for (uint64_t i = judgement->at.grouped;
         i < end && spans->opened->len + spans->likely->len + grouping->open_count > 0; i++) {
        const Record *record = history_at(judgement->history, i);
        /* A span that a pause has left behind still gets its incident. */
        grouping_close(grouping, record->clock_us);
        grouping_see(grouping, spans, record, i);
        spans_forget(spans, record->clock_us);
    }
    judgement->at.grouped = end;
    apply_rules(judgement);
}

static void tell_until(Judgement *judgement, uint64_t end)
{
    Telling *telling = &judgement->telling;
    Grouping *grouping = &judgement->grouping;
    for (uint64_t i = judgement->at.told;
         i < end && (i < judgement->marks_end || telling_is_busy(telling, grouping)); i++) {
        if (grouping->groups->len > grouping->open_count)
            telling_close(telling, grouping, i);
        telling_see(telling, grouping, history_at(judgement->history, i), i);
    }
    judgement->at.told = end;
}

void judgement_advance(Judgement *judgement, StagePositions ends)
{
    mark_until(judgement, MAX(ends.marked, judgement->at.marked));
    group_until(judgement, MAX(ends.grouped, judgement->at.grouped));
    tell_until(judgement, MAX(ends.told, judgement->at.told));
}

bool judgement_keep_up(Judgement *judgement, uint8_t bus)
{
    uint64_t end = judgement->history->end;
    if (G_LIKELY(judgement->is_idle)) {
        judgement->at = (StagePositions){end, end, end};
        return false;
    }
    judgement_advance(judgement, (StagePositions){end, end, end});
    const Grouping *grouping = &judgement->grouping;
    judgement->is_idle = judgement->spans.opened->len + judgement->spans.likely->len == 0 &&
                         !telling_is_busy(&judgement->telling, grouping);
    for (guint i = 0; i < grouping->groups->len; i++) {
        const Group *group = grouping->groups->pdata[i];
        if (!group->is_closed && group->incident.bus == bus)
            return true;
    }
    return false;
}

/* Evidence that came after the last frame still gets its incident. */
static void group_latecomers(Judgement *judgement)
{
    uint64_t position = judgement->history->end - 1;
    for (guint i = 0; i < judgement->spans.opened->len; i++) {
        const Span *span = judgement->spans.opened->pdata[i];
        if (span->member)
            continue;
        Record last = *history_at(judgement->history, position);
        last.frame.bus = span->bus;
        last.marks[judgement->kind] = NULL;
        grouping_see(&judgement->grouping, &judgement->spans, &last, position);
    }
}

void judgement_finish(Judgement *judgement)
{
    uint64_t end = judgement->history->end;
    mark_until(judgement, end);
    group_until(judgement, end);
    group_latecomers(judgement);
    grouping_close(&judgement->grouping, INT64_MAX);
    spans_forget(&judgement->spans, INT64_MAX);
    apply_rules(judgement);
    tell_until(judgement, end);
    telling_close(&judgement->telling, &judgement->grouping, end);
}
