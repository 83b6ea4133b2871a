#include "engine/decide/mark.h"

Mark *record_mark(Record *record, VerdictKind kind)
{
    if (!record->marks[kind])
        record->marks[kind] = g_new0(Mark, 1);
    return record->marks[kind];
}

void mark_free(Mark *mark)
{
    g_clear_pointer(&mark->accuser, g_rc_box_release);
    g_clear_pointer(&mark->witnessed, g_rc_box_release);
    g_free(mark->reason);
    g_free(mark);
}

void mark_refer(Span **reference, Span *span)
{
    Span *earlier = *reference;
    *reference = g_rc_box_acquire(span);
    if (earlier)
        g_rc_box_release(earlier);
}
