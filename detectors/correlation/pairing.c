#include "detectors/correlation/pairing.h"

#include "detectors/correlation/settings.h"

enum {
    /* Enough to rank the pairs, whose number is the square of the signals'. */
    RANKING_SAMPLES = 2000
};

typedef struct {
    Pair pair;
    double strength;
} Candidate;

PairSums pairing_sums(const SignalSamples *sampled, Pair pair, size_t first, size_t end,
                      size_t stride)
{
    const float *xs = sampled->rows[pair.x];
    const float *ys = sampled->rows[pair.y];
    PairSums sums = {0};
    for (size_t step = first; step < end; step += stride)
        if (!isnan(xs[step] + ys[step]))
            pair_sums_add(&sums, xs[step], ys[step], 1);
    return sums;
}

static int strongest_first(const void *a, const void *b)
{
    double difference = ((const Candidate *)b)->strength - ((const Candidate *)a)->strength;
    return (difference > 0) - (difference < 0);
}

static GArray *rank_candidates(const SignalSamples *sampled, double least_r)
{
    GArray *candidates = g_array_new(FALSE, FALSE, sizeof(Candidate));
    size_t stride = sampled->steps / RANKING_SAMPLES + 1;
    for (int x = 0; x < sampled->signal_count; x++) {
        for (int y = x + 1; y < sampled->signal_count; y++) {
            PairSums sums = pairing_sums(sampled, (Pair){x, y}, 0, sampled->steps, stride);
            Candidate candidate = {{x, y}, fabs(pearson_r(&sums))};
            if (candidate.strength >= least_r)
                g_array_append_val(candidates, candidate);
        }
    }
    g_array_sort(candidates, strongest_first);
    return candidates;
}

GArray *pairing_choose(const SignalSamples *sampled, const IdTable *id_table,
                       const double *settings)
{
    g_autoptr(GArray) candidates = rank_candidates(sampled, settings[SET_MIN_R]);
    /* One attacker can forge all the signals of an ID, so partners there are counted apart. */
    g_autofree int *within_id = g_new0(int, (size_t)sampled->signal_count);
    g_autofree int *across_ids = g_new0(int, (size_t)sampled->signal_count);
    GArray *pairs = g_array_new(FALSE, FALSE, sizeof(Pair));
    for (guint i = 0; i < candidates->len && pairs->len < settings[SET_PAIRS]; i++) {
        Pair pair = g_array_index(candidates, Candidate, i).pair;
        bool shares_id =
            id_table_signal(id_table, pair.x)->id == id_table_signal(id_table, pair.y)->id;
        int *partners = shares_id ? within_id : across_ids;
        if (MIN(partners[pair.x], partners[pair.y]) >= settings[SET_PARTNERS])
            continue;
        partners[pair.x]++;
        partners[pair.y]++;
        g_array_append_val(pairs, pair);
    }
    return pairs;
}
