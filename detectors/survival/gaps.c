#include "detectors/survival/gaps.h"

typedef struct {
    int64_t last_us;
    int64_t full_us;
} Sender;

struct Gaps {
    Sender unknown; /* all unknown IDs as one, so that changing ID does not hide an attack */
    Sender known[];
};

Gaps *gaps_new(const IdTable *id_table)
{
    /* Frames this far apart may be events, whatever their ID's period. */
    const double event_gap_us = 20 * MILLISECOND_US;
    Gaps *gaps = g_malloc(sizeof(Gaps) + id_table->ids->len * sizeof(Sender));
    gaps->unknown = (Sender){-2 * TIME_LIMIT_US, (int64_t)event_gap_us};
    for (int slot = 0; slot < id_table_size(id_table); slot++) {
        double full_us = MIN(id_table_at(id_table, slot)->period_us / 2, event_gap_us);
        gaps->known[slot] = (Sender){-2 * TIME_LIMIT_US, (int64_t)full_us};
    }
    return gaps;
}

int gaps_take(Gaps *gaps, const CanFrame *frame, int slot, int64_t time_error_us)
{
    if (!frame_is_unprompted(frame))
        return FULL_GAP;
    Sender *sender = slot == NO_SLOT ? &gaps->unknown : &gaps->known[slot];
    int64_t gap_us = frame->time_us - sender->last_us + (slot == NO_SLOT ? 0 : time_error_us);
    sender->last_us = frame->time_us;
    return gap_us >= sender->full_us ? FULL_GAP : (int)(gap_us * FULL_GAP / sender->full_us);
}
