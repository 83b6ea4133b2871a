#include "detectors/survival/comparison.h"

#include "detectors/survival/baseline.h"

void comparison_init(Comparison *comparison, const Scale *scale, const IdTable *id_table)
{
    *comparison = (Comparison){
        .scale = scale,
        .bus_baseline = baseline_curve(scale->bus_spans_us),
        .id_baselines = baseline_curves(scale->tested_ids),
        .id_z = g_new(double, scale->tested_ids->len),
    };
    window_init(&comparison->window, scale, id_table);
    if (scale->scope == SCOPE_BUS && scale->baseline != BASELINE_MOVING)
        comparison->table = rank_table_new(&comparison->bus_baseline, (RankWeight)scale->test,
                                           scale->window_frames / scale->span_frames + 1);
}

void comparison_clear(Comparison *comparison)
{
    window_clear(&comparison->window);
    rank_table_free(comparison->table);
    g_free(comparison->bus_baseline.steps);
    g_array_unref(comparison->id_baselines);
    g_free(comparison->id_z);
}

/* `id_index` is ignored for SCOPE_BUS. */
static double statistic(Comparison *comparison, guint id_index, Allowance allowance)
{
    const Scale *scale = comparison->scale;
    Window *window = &comparison->window;
    if (scale->scope == SCOPE_GAPS)
        return rank_test(window_gap_curve(window), &comparison->bus_baseline,
                         (RankWeight)scale->test);
    if (scale_is_by_id(scale)) {
        int slot = g_array_index(scale->tested_ids, IdBaseline, id_index).slot;
        return rank_test(window_id_curve(window, slot, scale->span_frames, allowance),
                         &g_array_index(comparison->id_baselines, Curve, id_index),
                         (RankWeight)scale->test);
    }
    const Curve *curve = window_bus_curve(window, scale->span_frames, allowance);
    return comparison->table ? rank_table_test(comparison->table, curve)
                             : rank_test(curve, &comparison->bus_baseline, (RankWeight)scale->test);
}

/* With no `doubts`, the test as published. Otherwise they lengthen and shorten the spans. */
static double doubted_statistic(Comparison *comparison, guint id_index, const Allowance *doubts)
{
    if (!doubts)
        return statistic(comparison, id_index, AS_MEASURED);
    double faster = statistic(comparison, id_index, doubts[0]);
    if (faster > 0)
        return faster;
    double slower = comparison->scale->two_sided ? statistic(comparison, id_index, doubts[1]) : 0;
    return MIN(slower, 0);
}

static guint kth_strongest_id(const Comparison *comparison)
{
    const Scale *scale = comparison->scale;
    guint count = scale->tested_ids->len;
    for (guint candidate = 0; candidate + 1 < count; candidate++) {
        double own = comparison_strength(scale, comparison->id_z[candidate]);
        int place = 1;
        for (guint i = 0; i < count; i++) {
            double other = comparison_strength(scale, comparison->id_z[i]);
            place += other > own || (other == own && i < candidate);
        }
        if (place == scale->rejecting_ids)
            return candidate;
    }
    return count - 1;
}

static Outcome test(Comparison *comparison, const Allowance *doubts)
{
    if (!scale_is_by_id(comparison->scale))
        return (Outcome){.z = doubted_statistic(comparison, 0, doubts)};
    window_link_ids(&comparison->window);
    for (guint i = 0; i < comparison->id_baselines->len; i++)
        comparison->id_z[i] = doubted_statistic(comparison, i, doubts);
    guint deciding = kth_strongest_id(comparison);
    return (Outcome){comparison->id_z[deciding], deciding};
}

Outcome comparison_test(Comparison *comparison)
{
    return test(comparison, NULL);
}

Outcome comparison_test_leniently(Comparison *comparison, double tolerance, double time_error_us)
{
    const Allowance doubts[] = {
        {1 + tolerance, time_error_us},
        {1 / (1 + tolerance), -time_error_us},
    };
    return test(comparison, doubts);
}
