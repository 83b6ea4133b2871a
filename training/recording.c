#include "training/recording.h"

/* The share of all their IDs that two recordings of one bus have in common, at least. It is low,
 * since a parked vehicle sends fewer IDs than a moving one. */
static const double SAME_BUS_SIMILARITY = 0.5;

enum {
    RECURRING_FRAMES = 3
};

typedef struct {
    guint recording, bus;
    double similarity;
} Pairing;

void recording_free(Recording *recording)
{
    g_free(recording->capture_name);
    g_free(recording->bus_name);
    g_array_unref(recording->frames);
    g_free(recording);
}

static gboolean is_stray(void *id G_GNUC_UNUSED, void *count, void *unused G_GNUC_UNUSED)
{
    return GPOINTER_TO_UINT(count) < RECURRING_FRAMES;
}

/* The keys are the IDs that recur, or all of them if none does. */
static GHashTable *ids_of(const Recording *recording)
{
    GHashTable *counts = g_hash_table_new(NULL, NULL);
    bool any_recurs = false;
    for (guint i = 0; i < recording->frames->len; i++) {
        void *id = GUINT_TO_POINTER(g_array_index(recording->frames, CanFrame, i).id);
        guint count = GPOINTER_TO_UINT(g_hash_table_lookup(counts, id)) + 1;
        g_hash_table_insert(counts, id, GUINT_TO_POINTER(count));
        any_recurs |= count == RECURRING_FRAMES;
    }
    if (any_recurs)
        g_hash_table_foreach_remove(counts, is_stray, NULL);
    return counts;
}

static double similarity_of(GHashTable *ids, GHashTable *other_ids)
{
    guint shared = 0;
    GHashTableIter members;
    void *id = NULL;
    g_hash_table_iter_init(&members, ids);
    while (g_hash_table_iter_next(&members, &id, NULL))
        shared += g_hash_table_contains(other_ids, id) ? 1 : 0;
    return (double)shared / (g_hash_table_size(ids) + g_hash_table_size(other_ids) - shared);
}

static int by_falling_similarity(const void *a, const void *b)
{
    double difference = ((const Pairing *)b)->similarity - ((const Pairing *)a)->similarity;
    return (difference > 0) - (difference < 0);
}

/* Each recording from `first` to before `end`, with the bus of each earlier one that is like it. */
static GArray *rank_pairings(const GPtrArray *ids, const guint *bus_of, guint first, guint end)
{
    GArray *pairings = g_array_new(FALSE, FALSE, sizeof(Pairing));
    for (guint i = first; i < end; i++) {
        for (guint earlier = 0; earlier < first; earlier++) {
            Pairing pairing = {i, bus_of[earlier],
                               similarity_of(ids->pdata[i], ids->pdata[earlier])};
            if (pairing.similarity >= SAME_BUS_SIMILARITY)
                g_array_append_val(pairings, pairing);
        }
    }
    g_array_sort(pairings, by_falling_similarity);
    return pairings;
}

static guint capture_at(const GPtrArray *recordings, guint index)
{
    return ((const Recording *)recordings->pdata[index])->capture;
}

GPtrArray *recordings_group(const GPtrArray *recordings)
{
    const guint unplaced = G_MAXUINT;
    GPtrArray *buses = g_ptr_array_new_with_free_func((GDestroyNotify)g_ptr_array_unref);
    g_autoptr(GPtrArray) ids = g_ptr_array_new_with_free_func((GDestroyNotify)g_hash_table_unref);
    guint *bus_of = g_new0(guint, recordings->len);

    for (guint first = 0, end = 0; first < recordings->len; first = end) {
        guint capture = capture_at(recordings, first);
        for (; end < recordings->len && capture_at(recordings, end) == capture; end++) {
            g_ptr_array_add(ids, ids_of(recordings->pdata[end]));
            bus_of[end] = unplaced;
        }
        g_autoptr(GArray) pairings = rank_pairings(ids, bus_of, first, end);
        for (guint i = 0; i < pairings->len; i++) {
            const Pairing *pairing = &g_array_index(pairings, Pairing, i);
            GPtrArray *bus = buses->pdata[pairing->bus];
            if (bus_of[pairing->recording] == unplaced &&
                capture_at(bus, bus->len - 1) != capture) {
                bus_of[pairing->recording] = pairing->bus;
                g_ptr_array_add(bus, recordings->pdata[pairing->recording]);
            }
        }
        for (guint i = first; i < end; i++) {
            if (bus_of[i] == unplaced) {
                bus_of[i] = buses->len;
                g_ptr_array_add(buses, g_ptr_array_new());
                g_ptr_array_add(buses->pdata[bus_of[i]], recordings->pdata[i]);
            }
        }
    }
    g_free(bus_of);
    return buses;
}
