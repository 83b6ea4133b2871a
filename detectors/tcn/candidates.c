#include "detectors/tcn/candidates.h"

enum {
    MOST_CANDIDATES = 256,
    FEWEST_LEVELS = 32,
    FEWEST_MOVES = 100,
};

/* A signal that is often missing would keep its whole group from being judged. */
static bool is_candidate(const SignalSamples *sampled, const Signal *signal, const float *row,
                         size_t live_steps)
{
    size_t known = 0;
    int moves = 0;
    for (size_t step = 1; step < sampled->steps; step++) {
        known += isnan(row[step]) ? 0 : 1;
        moves += islessgreater(row[step], row[step - 1]);
    }
    return 2 * known >= live_steps && moves >= FEWEST_MOVES &&
           signal_range(signal) >= FEWEST_LEVELS;
}

GArray *find_candidates(const SignalSamples *sampled, const IdTable *id_table)
{
    size_t live_steps = 0;
    for (size_t step = 0; step < sampled->steps; step++) {
        int known = 0;
        for (int i = 0; i < sampled->signal_count; i++)
            known += !isnan(sampled->rows[i][step]);
        live_steps += 2 * known > sampled->signal_count;
    }
    GArray *candidates = g_array_new(FALSE, FALSE, sizeof(int));
    for (int i = 0; i < sampled->signal_count && candidates->len < MOST_CANDIDATES; i++)
        if (is_candidate(sampled, id_table_signal(id_table, i), sampled->rows[i], live_steps))
            g_array_append_val(candidates, i);
    return candidates;
}
