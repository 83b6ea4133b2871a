#include "detectors/ngram/predictions.h"

#include "detectors/ngram/settings.h"
#include "models/katz.h"

static GArray *slots_of(Gram history)
{
    GArray *slots = g_array_new(FALSE, FALSE, sizeof(int));
    for (int age = gram_length(history) - 1; age >= 0; age--) {
        int slot = gram_symbol(history, age);
        g_array_append_val(slots, slot);
    }
    return slots;
}

static int likeliest_first(const void *left, const void *right, void *by_slot)
{
    const double *probabilities = by_slot;
    double a = probabilities[*(const int *)left];
    double b = probabilities[*(const int *)right];
    return (a < b) - (a > b);
}

/* The fewest slots that hold the wanted probability. */
static GArray *likeliest_slots(double *probabilities, int slot_count, const double *settings)
{
    GArray *slots = g_array_new(FALSE, FALSE, sizeof(int));
    for (int slot = 0; slot < slot_count; slot++)
        if (probabilities[slot] > 0)
            g_array_append_val(slots, slot);
    g_array_sort_with_data(slots, likeliest_first, probabilities);

    guint most = MIN(slots->len, (guint)settings[SET_CANDIDATES]);
    guint size = 0;
    double covered = 0;
    while (size < most && covered < settings[SET_COVERAGE])
        covered += probabilities[g_array_index(slots, int, size++)];
    return g_array_set_size(slots, size);
}

GArray *predictions_learn(const Segment *segments, size_t segment_count, const IdTable *id_table,
                          const double *settings)
{
    int slot_count = id_table_size(id_table);
    g_autoptr(Katz) katz = katz_new((int)settings[SET_ORDER], slot_count);
    for (size_t i = 0; i < segment_count; i++)
        katz_count(katz, segments[i].slots, segments[i].count);
    katz_fit(katz, (int)settings[SET_MAX_DISCOUNTED]);

    GArray *predictions = g_array_new(FALSE, FALSE, sizeof(Prediction));
    g_autoptr(GArray) histories = katz_histories(katz, (uint64_t)settings[SET_MIN_COUNT]);
    g_autofree double *probabilities = g_new(double, (size_t)slot_count);
    for (guint i = 0; i < MIN(histories->len, (guint)settings[SET_HISTORIES]); i++) {
        Gram history = g_array_index(histories, Gram, i);
        katz_predict(katz, history, probabilities);
        g_autoptr(GArray) likeliest = likeliest_slots(probabilities, slot_count, settings);
        Prediction prediction = {slots_of(history), prediction_text(likeliest, slot_count)};
        g_array_append_val(predictions, prediction);
    }
    return predictions;
}
