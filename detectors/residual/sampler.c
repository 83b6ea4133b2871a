#include "detectors/residual/sampler.h"

/* So long ago that a sender's first frame is on time. */
#define NEVER_US (-2 * TIME_LIMIT_US)

static double shortest_period_us(const IdTable *id_table)
{
    double shortest_us = LONGEST_PERIOD_US;
    for (int slot = 0; slot < id_table_size(id_table); slot++) {
        if (id_table_is_steady(id_table, slot) && id_table_at(id_table, slot)->period_us > 0)
            shortest_us = MIN(shortest_us, id_table_at(id_table, slot)->period_us);
    }
    return shortest_us;
}

void sampler_init(Sampler *sampler, const ResidualModel *model, const IdTable *id_table)
{
    /* An ID with no period of its own is held to that of the bus's fastest. A slow one may send
     * on events too, between its periodic frames. */
    int64_t fastest_us = (int64_t)shortest_period_us(id_table);
    int64_t event_gap_us = MAX(model->event_gap_ms * MILLISECOND_US, fastest_us);
    Sender irregular = {fastest_us, fastest_us, NEVER_US, false};
    *sampler = (Sampler){
        .senders = g_new(Sender, id_table->ids->len),
        .unknown_ids = irregular,
        .model = model,
    };
    for (int slot = 0; slot < id_table_size(id_table); slot++) {
        int64_t period_us = (int64_t)id_table_at(id_table, slot)->period_us;
        sampler->senders[slot] =
            period_us > 0 ? (Sender){period_us, MIN(period_us, event_gap_us), NEVER_US, true}
                          : irregular;
    }
}

void sampler_clear(Sampler *sampler)
{
    g_free(sampler->senders);
}

static inline void take_gap(Sampler *sampler, const Arrival *arrival)
{
    Sender *sender =
        arrival->slot == NO_SLOT ? &sampler->unknown_ids : &sampler->senders[arrival->slot];
    int64_t now_us = arrival->frame->time_us;
    int64_t gap_us = now_us - sender->last_us;
    if (gap_us < sender->period_us) {
        sender->last_us = now_us;
        /* The floor keeps one pair of close frames from deciding a window's harmonic mean. */
        double share = (double)gap_us / (double)sender->full_gap_us;
        mean_ratio_add(&sampler->taken[SAMPLE_GAP], CLAMP(share, sampler->model->gap_floor, 1));
        return;
    }

    /* Late counts as on time, since loggers lose frames. They also hold frames back, so the next
     * ones may catch up by as much as the timestamps can be wrong. */
    int64_t slack_us = sender->period_us + sampler->model->time_error_us + arrival->time_error_us;
    sender->last_us = MAX(sender->last_us + sender->period_us, now_us - slack_us);
    if (sender->periodic)
        mean_ratio_add(&sampler->taken[SAMPLE_GAP], 1);
}

G_ALWAYS_INLINE inline void sampler_take(Sampler *sampler, const Arrival *arrival)
{
    int64_t now_us = arrival->frame->time_us;
    if (frame_is_unprompted(arrival->frame))
        take_gap(sampler, arrival);
    else if (!(arrival->frame->flags & FRAME_REPLY))
        sampler->request_us = now_us;
    /* A reply is too quick for coarse timestamps to say anything of it. */
    else if (arrival->time_error_us == 0 && now_us > sampler->request_us)
        mean_ratio_add(&sampler->taken[SAMPLE_REPLY], (double)(now_us - sampler->request_us));
}
