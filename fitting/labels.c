#include "fitting/labels.h"

enum {
    /* An attack upsets its victim's figures for about this long. */
    AFTERMATH_US = 1500000,
    /* A logger may move a frame by up to this. */
    SLACK_US = 100000,
};

/* A row's place in the frames. */
typedef struct {
    const Row *row;
    const GArray *frames;
    int64_t first_us, now_us; /* by the frames' own clock */
} Place;

static const CanFrame *frame_at(const Place *place, uint64_t position)
{
    return &g_array_index(place->frames, CanFrame, position);
}

/* The latest added frame before the row, of its ID if it has one; or NULL if none came since. */
static const CanFrame *find_added(const Place *place, int64_t since_us)
{
    const Row *row = place->row;
    for (uint64_t i = row->weighed.position + 1;
         i > 0 && frame_at(place, i - 1)->time_us >= since_us; i--) {
        const CanFrame *frame = frame_at(place, i - 1);
        if (frame->flags & FRAME_LABELLED_FORGED && frame->bus == row->bus &&
            (!row->names_id || frame->id == row->id))
            return frame;
    }
    return NULL;
}

static void label_added(const Place *place, const Truth *truth, Label *label)
{
    const Row *row = place->row;
    const CanFrame *added = find_added(place, place->first_us - AFTERMATH_US - row->gap_us);
    if (!added)
        return;
    int64_t margin_us =
        row->family == FAMILY_TRAFFIC ? SLACK_US : MIN(3 * row->gap_us / 2, SECOND_US);
    bool is_fresh = added->time_us >= place->first_us - margin_us;
    if (row->family == FAMILY_TIMING && truth->kind == TRUTH_WIDESPREAD) {
        /* Many IDs with extra frames at once is for the traffic's weights to tell from waking. */
        label->is_unclear = true;
        return;
    }
    if (row->family == FAMILY_TRAFFIC && truth->kind == TRUTH_ADDED) {
        if (is_fresh)
            label->bits |= id_table_find(&row->model->id_table, truth->id) == NO_SLOT
                               ? LABEL_UNKNOWN_IDS
                               : LABEL_KNOWN_IDS;
    } else if (is_fresh) {
        label->bits |= LABEL_ATTACKED;
    } else {
        /* Once the attack is over, what is left of it is no reason to go on. */
        label->is_unclear = place->now_us < truth->until_us;
    }
    if (is_fresh && (!label->attack || truth->kind == TRUTH_WIDESPREAD || truth->id == row->id))
        label->attack = truth->attack;
}

static void label_by(const Place *place, const Truth *truth, Label *label)
{
    static const Family FAMILIES[] = {[TRUTH_SILENCED] = FAMILY_PRESENCE,
                                      [TRUTH_BUS_SILENCED] = FAMILY_BUS_PRESENCE,
                                      [TRUTH_TAKEN_OVER] = FAMILY_CLOCK,
                                      [TRUTH_OVERWRITTEN] = FAMILY_FORM};
    const Row *row = place->row;
    if (truth->kind == TRUTH_ADDED || truth->kind == TRUTH_WIDESPREAD) {
        if (family_is_in(row->family, FOR_INJECTIONS))
            label_added(place, truth, label);
        return;
    }
    if (row->names_id && row->id != truth->id)
        return;
    bool is_within = place->first_us < truth->until_us + SLACK_US &&
                     (row->family != FAMILY_CLOCK || place->now_us < truth->until_us);
    if (row->family == FAMILIES[truth->kind] && is_within) {
        label->bits = LABEL_ATTACKED;
        label->attack = truth->attack;
    } else if (row->family == FAMILIES[truth->kind]) {
        label->is_unclear = true;
    }
}

Label label_of(const Row *row, const GArray *frames, const GArray *truths)
{
    int64_t now_us = g_array_index(frames, CanFrame, row->weighed.position).time_us;
    Place place = {row, frames, now_us - (row->weighed.clock_us - row->first_us), now_us};
    Label label = {0};
    for (guint i = 0; truths && i < truths->len; i++) {
        const Truth *truth = &g_array_index(truths, Truth, i);
        if (truth->bus != row->bus || now_us < truth->from_us ||
            now_us > truth->until_us + AFTERMATH_US + MIN(row->gap_us, AFTERMATH_US))
            continue;
        label.is_near = true;
        label_by(&place, truth, &label);
    }
    label.is_unclear &= label.bits == 0;
    return label;
}
