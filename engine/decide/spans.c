#include "engine/decide/spans.h"

enum {
    /* Attribution needs a few of a slow ID's frames. */
    DISPUTE_GAPS = 4,
    LONGEST_GAP_US = 1000000,
    /* An ID is odd only from its second frame on. */
    UNKNOWN_GAP_US = 250000,
};

void spans_init(Spans *spans, VerdictKind kind)
{
    *spans = (Spans){kind, g_ptr_array_new_with_free_func(g_rc_box_release),
                     g_ptr_array_new_with_free_func(g_rc_box_release)};
}

void spans_clear(Spans *spans)
{
    g_ptr_array_unref(spans->opened);
    g_ptr_array_unref(spans->likely);
}

static bool is_of(const Span *span, const Evidence *evidence)
{
    return span->family == evidence->family && span->bus == evidence->bus &&
           span->is_fact == evidence->is_fact && span->names_id == evidence->names_id &&
           (!span->names_id || span->id == evidence->id) &&
           MIN(evidence->first_us, evidence->last_us) <= span->closes_us;
}

/* The latest of them that the evidence is of. */
static Span *find(const GPtrArray *spans, const Evidence *evidence)
{
    for (guint i = spans->len; i > 0; i--)
        if (is_of(spans->pdata[i - 1], evidence))
            return spans->pdata[i - 1];
    return NULL;
}

static Span *span_new(const Evidence *evidence)
{
    Span *span = g_rc_box_new(Span);
    *span = (Span){
        evidence->family, evidence->bus,      evidence->names_id, evidence->is_fact,
        evidence->id,     evidence->first_us, evidence->last_us,  .reason = evidence->reason};
    return span;
}

/* A frame that is added may look odd only at its ID's next, and the last one likewise. */
static int64_t margin_us(const Evidence *evidence)
{
    if (evidence->family == FAMILY_UNKNOWN_ID)
        return UNKNOWN_GAP_US;
    return evidence->family == FAMILY_TIMING ? MIN(3 * evidence->gap_us / 2, LONGEST_GAP_US) : 0;
}

/* The live verdict cannot wait to see whether the attack goes on, and takes it that it does. */
static int64_t accused_until_us(VerdictKind kind, const Evidence *evidence)
{
    if (evidence->family == FAMILY_VALUE || evidence->is_fact)
        return evidence->last_us;
    if (evidence->family == FAMILY_CLOCK)
        return evidence->until_us;
    if (kind == VERDICT_FINAL)
        return evidence->last_us + margin_us(evidence);
    if (evidence->family == FAMILY_TRAFFIC)
        return evidence->last_us + TICK_US;
    return evidence->last_us + MAX(HOLD_US, DISPUTE_GAPS * MIN(evidence->gap_us, LONGEST_GAP_US));
}

/* A state is best told as it last was, and a rule's breach as it first was. Hindsight is surest at
 * an attack's first frames, but a count says most once it has had a second to grow. */
static bool has_better_reason(const Span *span, const Evidence *evidence)
{
    if (evidence->reason.rank != span->reason.rank)
        return evidence->reason.rank > span->reason.rank;
    if (family_is_in(span->family, FOR_STATES))
        return true;
    if (span->is_fact || span->family == FAMILY_VALUE)
        return !span->is_fact && evidence->score > span->score && span->score <= 1;
    return evidence->score > span->score ||
           (evidence->score > 1 && evidence->last_us - span->first_us < SECOND_US);
}

static void extend(Span *span, VerdictKind kind, const Evidence *evidence)
{
    bool is_state = family_is_in(span->family, FOR_STATES);
    span->first_us = MIN(span->first_us, evidence->first_us);
    span->last_us = MAX(span->last_us, evidence->last_us);
    span->stands_until_us = is_state ? evidence->until_us : 0;
    span->closes_us = MAX(span->closes_us, MAX(evidence->last_us + HOLD_US, evidence->until_us));
    if (evidence->accuses) {
        int64_t from_us = evidence->first_us - margin_us(evidence);
        span->accuses_from_us = span->accuses ? MIN(span->accuses_from_us, from_us) : from_us;
        span->accuses_until_us = MAX(span->accuses_until_us, accused_until_us(kind, evidence));
        span->closes_us = MAX(span->closes_us, span->accuses_until_us);
        span->accuses = true;
    }
    if (has_better_reason(span, evidence)) {
        span->reason = evidence->reason;
        span->revision++;
    }
    span->score = MAX(span->score, evidence->score);
    span->detectors |= evidence->detectors;
}

/* A state that has ended lasted until now. One that is no longer likely is known only as far as it
 * last was. */
static void end_state(Span *span, const Evidence *evidence)
{
    if (evidence->has_ended && evidence->last_us <= span->stands_until_us)
        span->last_us = evidence->last_us;
    span->stands_until_us = 0;
    span->accuses_until_us = MIN(span->accuses_until_us, span->last_us - evidence->gap_us / 2);
    span->closes_us = MAX(span->last_us + HOLD_US, MIN(span->closes_us, evidence->last_us));
}

Span *spans_add(Spans *spans, const Evidence *evidence)
{
    bool is_state = family_is_in(evidence->family, FOR_STATES);
    if (!evidence->is_likely && !is_state)
        return NULL;
    Span *opened = find(spans->opened, evidence);
    Span *span = opened ? opened : find(spans->likely, evidence);
    if (!evidence->is_likely) {
        if (span && span->stands_until_us)
            end_state(span, evidence);
        return NULL;
    }
    if (!span)
        g_ptr_array_add(spans->likely, span = span_new(evidence));
    extend(span, spans->kind, evidence);
    if (!opened && span->score > 1) {
        g_ptr_array_add(spans->opened, g_rc_box_acquire(span));
        g_ptr_array_remove(spans->likely, span);
    }
    return span->score > 1 ? span : NULL;
}

static void forget(GPtrArray *spans, int64_t clock_us)
{
    for (guint i = spans->len; i > 0; i--)
        if (((const Span *)spans->pdata[i - 1])->closes_us < clock_us)
            g_ptr_array_remove_index(spans, i - 1);
}

void spans_forget(Spans *spans, int64_t clock_us)
{
    forget(spans->opened, clock_us);
    forget(spans->likely, clock_us);
}
