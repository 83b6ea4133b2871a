#include "detectors/ngram/order_counter.h"

static Pace *paces_new(const IdTable *id_table)
{
    Pace *paces = g_new(Pace, (size_t)id_table_size(id_table));
    for (int slot = 0; slot < id_table_size(id_table); slot++) {
        double gap_us = id_table_usual_gap_us(id_table, slot);
        paces[slot] = (Pace){(int64_t)MIN(gap_us, LONGEST_PERIOD_US) / 2, INT64_MIN};
    }
    return paces;
}

OrderCounter *order_counter_new(const NgramModel *model, const IdTable *id_table)
{
    OrderCounter *counter = g_new0(OrderCounter, 1);
    counter->model = model;
    counter->due_us = INT64_MIN;
    counter->paces = paces_new(id_table);
    counter->endings = g_new0(Ending, id_table->ids->len + 1);
    counter->row_words = (size_t)id_table_size(id_table) / 64 + 1;
    counter->members = g_new0(uint64_t, (model->predictions->len + 1) * counter->row_words);
    key_index_init(&counter->sets, model->predictions->len);
    for (guint row = 1; row <= model->predictions->len; row++) {
        const Prediction *prediction = &g_array_index(model->predictions, Prediction, row - 1);
        Gram history = 0;
        for (guint k = 0; k < prediction->after->len; k++)
            history = gram_append(history, g_array_index(prediction->after, int, k));
        key_index_set(&counter->sets, history, (int)row);
        g_autoptr(GArray) slots = prediction_slots(prediction, id_table_size(id_table));
        for (guint k = 0; k < slots->len; k++) {
            size_t slot = (size_t)g_array_index(slots, int, k);
            counter->members[row * counter->row_words + slot / 64] |= UINT64_C(1) << slot % 64;
        }
        Ending *ending = &counter->endings[gram_tail(history, 1)];
        ending->longest = MAX(ending->longest, gram_tail(UINT64_MAX, (int)prediction->after->len));
    }
    for (Gram symbol = 0; symbol <= id_table->ids->len; symbol++) {
        int row = key_index_find(&counter->sets, symbol);
        counter->endings[symbol].row = row > 0 ? row : counter->endings[0].row;
    }
    return counter;
}

void order_counter_free(OrderCounter *counter)
{
    key_index_clear(&counter->sets);
    g_free(counter->members);
    g_free(counter->endings);
    g_free(counter->paces);
    g_free(counter);
}

static inline bool is_expected(const OrderCounter *counter, unsigned slot)
{
    /* The longest known history wins. */
    const Ending *ending = &counter->endings[gram_tail(counter->history, 1)];
    int row = -1;
    for (Gram mask = ending->longest; row < 0; mask >>= KATZ_SYMBOL_BITS)
        row = mask >> KATZ_SYMBOL_BITS ? key_index_find(&counter->sets, counter->history & mask)
                                       : ending->row;
    return counter->members[(size_t)row * counter->row_words + slot / 64] >> slot % 64 & 1;
}

static bool is_extra(Pace *pace, const Arrival *arrival)
{
    if (!frame_is_unprompted(arrival->frame))
        return false;
    bool is_early = arrival->frame->time_us + arrival->time_error_us < pace->extra_until_us;
    pace->extra_until_us = arrival->frame->time_us + pace->half_gap_us;
    return is_early;
}

static void close_window(OrderCounter *counter)
{
    int run_windows = counter->model->run_windows;
    counter->window = counter->closed[counter->closed_count++ % MAX(run_windows, 1)] =
        counter->open;
    counter->open = counter->run = (Count){0};
    for (int i = 0; counter->closed_count >= run_windows && i < run_windows; i++) {
        counter->run.frames += counter->closed[i].frames;
        counter->run.unexpected += counter->closed[i].unexpected;
        counter->run.extra += counter->closed[i].extra;
        counter->run.duration_us += counter->closed[i].duration_us;
    }
}

bool order_counter_turn(OrderCounter *counter, int64_t time_us)
{
    bool closes = counter->open.frames > 0;
    if (closes && counter->open.frames < counter->model->min_frames)
        return false;
    counter->open.duration_us = time_us - counter->opened_us;
    if (closes)
        close_window(counter);
    counter->opened_us = time_us;
    counter->due_us = time_us + counter->model->window_ms * MILLISECOND_US;
    return closes;
}

G_ALWAYS_INLINE inline void order_counter_add(OrderCounter *counter, const Arrival *arrival)
{
    counter->open.frames++;
    int slot = arrival->slot;
    counter->open.extra += slot == NO_SLOT || is_extra(&counter->paces[slot], arrival);
    counter->open.unexpected += slot == NO_SLOT || !is_expected(counter, (unsigned)slot);
    /* No history with an unknown ID in it was counted, so the next frame backs off past it. */
    counter->history = slot == NO_SLOT ? 0 : gram_append(counter->history, slot);
}
