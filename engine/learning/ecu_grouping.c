#include "engine/learning/ecu_grouping.h"

#include "can/j1939.h"
#include "can/presence.h"

#include <math.h>

enum {
    FEWEST_TIMED_FRAMES = 8,
    /* One ECU's periods are as whole numbers whose product is at most this. */
    SIMPLEST_RATIO = 600,
    LONGEST_SKIP_PERIODS = 20,
    TOGETHER_US = 100000,
    FEWEST_SHARED_CHANGES = 2,
};

/* Two rates are one if they differ by less than the first plus so many standard errors. If that is
 * over the last, most clocks on a bus would pass. */
static const double SAME_PPM = 3, SAME_ERRORS = 4, VAGUEST_PPM = 40;
static const double OFF_BEAT_PERIODS = 0.35;

/* A line of lateness against beats, with one slope for all runs and an intercept for each. */
typedef struct {
    double count, beats, lateness; /* in the open run: the last two are means */
    int64_t first_us, last_us;
    double beat;
    double xx, xy, yy, total;
} Beats;

typedef struct {
    int slot;
    double period_us, error_ppm;
} Rate;

static void beats_add(Beats *line, int64_t time_us, double period_us)
{
    double periods = (double)(time_us - line->last_us) / period_us;
    line->beat += rint(periods);
    if (line->count == 0 || periods > LONGEST_SKIP_PERIODS || periods < 0.5 ||
        fabs(periods - rint(periods)) > OFF_BEAT_PERIODS) {
        line->count = line->beats = line->lateness = line->beat = 0;
        line->first_us = time_us;
    }
    line->last_us = time_us;
    double x = line->beat - line->beats;
    double y = (double)(time_us - line->first_us) - line->beat * period_us - line->lateness;
    double share = line->count / (line->count + 1);
    line->total += line->count++ > 0;
    line->beats += x / line->count;
    line->lateness += y / line->count;
    line->xx += share * x * x;
    line->xy += share * x * y;
    line->yy += share * y * y;
}

static int by_error(const void *left, const void *right)
{
    double difference = ((const Rate *)left)->error_ppm - ((const Rate *)right)->error_ppm;
    return (difference > 0) - (difference < 0);
}

/* The surest first. */
static GArray *measure_rates(const TrainingSet *training)
{
    const IdTable *id_table = training->id_table;
    g_autofree Beats *lines = g_new0(Beats, id_table->ids->len);
    for (size_t s = 0; s < training->segment_count; s++) {
        const Segment *segment = &training->segments[s];
        for (int slot = 0; slot < id_table_size(id_table); slot++)
            lines[slot].count = 0;
        for (size_t i = 0; i < segment->count; i++) {
            int slot = segment->slots[i];
            if (slot != NO_SLOT && id_table_at(id_table, slot)->period_us > 0 &&
                frame_is_unprompted(&segment->frames[i]))
                beats_add(&lines[slot], segment->frames[i].time_us,
                          id_table_at(id_table, slot)->period_us);
        }
    }
    GArray *rates = g_array_new(FALSE, FALSE, sizeof(Rate));
    for (int slot = 0; slot < id_table_size(id_table); slot++) {
        const Beats *line = &lines[slot];
        if (line->total < FEWEST_TIMED_FRAMES)
            continue;
        double slope = line->xy / line->xx;
        double variance = MAX(line->yy - slope * line->xy, 0) / (line->total - 1);
        double period_us = id_table_at(id_table, slot)->period_us + slope;
        Rate rate = {slot, period_us, sqrt(variance / line->xx) / period_us * 1e6};
        if (SAME_PPM + SAME_ERRORS * rate.error_ppm < VAGUEST_PPM)
            g_array_append_val(rates, rate);
    }
    g_array_sort(rates, by_error);
    return rates;
}

/* How far the two periods are from a simple ratio, over what one clock would leave. */
static double misfit(const Rate *a, const Rate *b)
{
    double ratio = MAX(a->period_us, b->period_us) / MIN(a->period_us, b->period_us);
    double least = INFINITY;
    for (int parts = 1; parts * parts * ratio <= SIMPLEST_RATIO; parts++)
        least = MIN(least, fabs(parts * ratio / rint(parts * ratio) - 1));
    return least * 1e6 / (SAME_PPM + SAME_ERRORS * hypot(a->error_ppm, b->error_ppm));
}

/* `leaders` has, by slot, the slot of an ID of the same ECU that stands for it, or NO_SLOT. */
static void group_by_clock(const TrainingSet *training, int *leaders)
{
    g_autoptr(GArray) rates = measure_rates(training);
    for (guint i = 0; i < rates->len; i++) {
        const Rate *rate = &g_array_index(rates, Rate, i);
        double best = 1;
        leaders[rate->slot] = rate->slot;
        for (guint j = 0; j < i; j++) {
            const Rate *other = &g_array_index(rates, Rate, j);
            if (leaders[other->slot] == other->slot && misfit(rate, other) < best) {
                best = misfit(rate, other);
                leaders[rate->slot] = other->slot;
            }
        }
    }
}

/* By slot, the times (int64_t) at which the ID stopped or started while the bus went on. */
static GPtrArray *find_changes(const TrainingSet *training)
{
    int count = id_table_size(training->id_table);
    GPtrArray *changes = g_ptr_array_new_with_free_func((GDestroyNotify)g_array_unref);
    for (int slot = 0; slot < count; slot++)
        g_ptr_array_add(changes, g_array_new(FALSE, FALSE, sizeof(int64_t)));
    for (size_t s = 0; s < training->segment_count; s++) {
        const Segment *segment = &training->segments[s];
        g_autoptr(Presence) presence = presence_new(training->id_table);
        for (size_t i = 0; i < segment->count; i++) {
            int slot = segment->slots[i];
            if (slot != NO_SLOT && presence->ids[slot].absent) {
                if (presence->ids[slot].frames > 0)
                    g_array_append_val(changes->pdata[slot], presence->ids[slot].last_us);
                g_array_append_vals(changes->pdata[slot], &segment->frames[i].time_us, 1);
            }
            presence_see(presence, &segment->frames[i], slot, segment->time_errors_us[i]);
        }
        for (int slot = 0; slot < count; slot++)
            if (presence->ids[slot].absent && presence->ids[slot].frames > 0)
                g_array_append_val(changes->pdata[slot], presence->ids[slot].last_us);
    }
    return changes;
}

static bool change_together(const GPtrArray *changes, const IdTable *id_table, int a, int b)
{
    const GArray *first = changes->pdata[a];
    const GArray *second = changes->pdata[b];
    double slack_us =
        TOGETHER_US + MAX(id_table_mean_gap_us(id_table, a), id_table_mean_gap_us(id_table, b));
    bool is_alike = first->len >= FEWEST_SHARED_CHANGES && first->len == second->len;
    for (guint i = 0; is_alike && i < first->len; i++)
        is_alike =
            fabs((double)(g_array_index(first, int64_t, i) - g_array_index(second, int64_t, i))) <
            slack_us;
    return is_alike;
}

/* An ID whose clock says nothing joins those that it came and went with, if they are one ECU. */
static void group_by_changes(const TrainingSet *training, int *leaders)
{
    const IdTable *id_table = training->id_table;
    g_autoptr(GPtrArray) changes = find_changes(training);
    for (int slot = 0; slot < id_table_size(id_table); slot++) {
        int leader = NO_SLOT;
        int fellows = 0;
        bool is_clear = leaders[slot] == NO_SLOT;
        for (int other = 0; is_clear && other < id_table_size(id_table); other++) {
            if (other == slot || !change_together(changes, id_table, slot, other))
                continue;
            fellows++;
            is_clear = leaders[other] == NO_SLOT || leader == NO_SLOT || leaders[other] == leader;
            leader = leaders[other] != NO_SLOT ? leaders[other] : leader;
        }
        if (is_clear && fellows > 0)
            leaders[slot] = leader != NO_SLOT ? leader : slot;
    }
}

static void group_by_source(const IdTable *id_table, int *leaders)
{
    int first_slots[J1939_ADDRESSES];
    memset(first_slots, NO_SLOT, sizeof first_slots);
    for (int slot = 0; slot < id_table_size(id_table); slot++) {
        CanId id = id_table_at(id_table, slot)->id;
        int *first = &first_slots[j1939_source(id)];
        if (id & ID_EXTENDED && j1939_source(id) < J1939_NO_ADDRESS)
            leaders[slot] = *first = *first == NO_SLOT ? slot : *first;
    }
}

void group_by_ecu(const TrainingSet *training, IdTable *id_table)
{
    g_autofree int *leaders = g_new(int, id_table->ids->len);
    g_autofree int *numbers = g_new0(int, id_table->ids->len);
    for (int slot = 0; slot < id_table_size(id_table); slot++)
        leaders[slot] = NO_SLOT;
    if (id_table_is_j1939(id_table)) {
        group_by_source(id_table, leaders);
    } else {
        group_by_clock(training, leaders);
        group_by_changes(training, leaders);
    }
    int count = 0;
    for (int slot = 0; slot < id_table_size(id_table); slot++) {
        if (leaders[slot] == NO_SLOT)
            continue;
        int *number = &numbers[leaders[slot]];
        g_array_index(id_table->ids, KnownId, slot).ecu = *number = *number ? *number : ++count;
    }
}
