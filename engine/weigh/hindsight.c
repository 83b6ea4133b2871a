#include "engine/weigh/hindsight.h"

enum {
    SOON_US = 1500000,
    /* With more waiting, the oldest is weighed at once. */
    MAX_ROWS = 1 << 14,
};

struct Hindsight {
    Weigher weigher;
    Queue rows;
    int64_t latest_us[MAX_BUSES];
};

Hindsight *hindsight_new(const Weigher *weigher)
{
    Hindsight *hindsight = g_new0(Hindsight, 1);
    hindsight->weigher = *weigher;
    hindsight->rows = QUEUE_OF(Row);
    hindsight->rows.first = hindsight->rows.end = NO_ROW + 1;
    return hindsight;
}

void hindsight_free(Hindsight *hindsight)
{
    queue_clear(&hindsight->rows);
    g_free(hindsight);
}

static float seconds_until(const Row *row, int64_t clock_us)
{
    return (float)CLAMP(clock_us - row->weighed.clock_us, 0, LOOK_AHEAD_US) / SECOND_US;
}

static void add_later(const InputList *list, Row *row, const Row *later, bool is_unbroken)
{
    bool is_soon = later->weighed.clock_us - row->weighed.clock_us <= SOON_US;
    for (int i = list->live_count; i < list->count; i++) {
        View view = list->all[i].view;
        float value = later->inputs[list->all[i].source];
        if (view == VIEW_SUM_LATER || (view == VIEW_SUM_SOON && is_soon))
            row->inputs[i] += value;
        else if ((view == VIEW_MOST_SOON && is_soon && value > row->inputs[i]) ||
                 (view == VIEW_LAST && is_unbroken))
            row->inputs[i] = value;
    }
}

static void look_ahead(const Hindsight *hindsight, Row *row)
{
    const InputList *list = weights_inputs(hindsight->weigher.weights, row->family);
    for (int i = list->live_count; i < list->count; i++)
        row->inputs[i] = row->inputs[list->all[i].source];

    float ends_in = NAN;
    const Row *run_end = row;
    bool is_unbroken = true;
    for (const Row *later = row; later->next != NO_ROW;) {
        later = queue_at(&hindsight->rows, later->next);
        if (later->weighed.clock_us - row->weighed.clock_us > LOOK_AHEAD_US)
            break;
        is_unbroken &= later->weighed.clock_us <= run_end->until_us + SOON_US;
        if (later->has_ended) {
            ends_in = is_unbroken ? seconds_until(row, later->weighed.clock_us) : NAN;
            break;
        }
        add_later(list, row, later, is_unbroken);
        run_end = is_unbroken ? later : run_end;
    }
    float *last = &row->inputs[list->count - 1];
    last[VIEW_LASTS - VIEW_GOES_ON] = seconds_until(row, run_end->weighed.clock_us);
    last[VIEW_ENDS_IN - VIEW_GOES_ON] = ends_in;
    *last =
        seconds_until(row, row->break_us ? row->break_us : hindsight->latest_us[row->measured_bus]);
}

static void weigh_first(Hindsight *hindsight)
{
    Row *row = queue_take(&hindsight->rows);
    if (!row->has_ended)
        look_ahead(hindsight, row);
    row_weigh(row, &hindsight->weigher);
}

uint64_t hindsight_add(Hindsight *hindsight, const Row *row, uint64_t last)
{
    Queue *rows = &hindsight->rows;
    if (rows->end - rows->first == MAX_ROWS)
        weigh_first(hindsight);
    if (last >= rows->first)
        ((Row *)queue_at(rows, last))->next = rows->end;
    *(Row *)queue_add(rows) = *row;
    return rows->end - 1;
}

void hindsight_follow(Hindsight *hindsight, uint8_t bus, int64_t clock_us, bool has_ended)
{
    hindsight->latest_us[bus] = clock_us;
    for (uint64_t i = hindsight->rows.end; has_ended && i > hindsight->rows.first; i--) {
        Row *row = queue_at(&hindsight->rows, i - 1);
        if (row->measured_bus == bus && row->break_us)
            break;
        if (row->measured_bus == bus)
            row->break_us = clock_us;
    }
}

void hindsight_weigh(Hindsight *hindsight, uint64_t position)
{
    Queue *rows = &hindsight->rows;
    while (rows->first < rows->end &&
           ((const Row *)queue_at(rows, rows->first))->weighed.position < position)
        weigh_first(hindsight);
}
