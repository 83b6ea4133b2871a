#include "evaluation/summary.h"

#include "models/quantile.h"

#include <gsl/gsl_statistics_double.h>

static double share(double part, double whole)
{
    return whole > 0 ? part / whole : NAN;
}

double counts_precision(Counts counts)
{
    return share((double)counts.hits, (double)(counts.hits + counts.false_alarms));
}

double counts_recall(Counts counts)
{
    return share((double)counts.hits, (double)(counts.hits + counts.misses));
}

double counts_f_score(Counts counts)
{
    return share(2 * (double)counts.hits,
                 (double)(2 * counts.hits + counts.false_alarms + counts.misses));
}

static void add_counts(Counts *sum, Counts more)
{
    sum->hits += more.hits;
    sum->false_alarms += more.false_alarms;
    sum->misses += more.misses;
}

static void summarise_catches(const GArray *attacks, AttackClass attack_class, Summary *summary)
{
    g_autoptr(GArray) delays = doubles_new();
    double classed = 0;
    double with_frames = 0;
    for (guint i = 0; i < attacks->len; i++) {
        const AttackResult *result = &g_array_index(attacks, AttackResult, i);
        if (attack_class != ALL_CLASSES && result->attack_class != attack_class)
            continue;
        summary->attacks++;
        summary->covered += result->covered;
        summary->named += result->named;
        if (result->detected)
            doubles_add(delays, result->delay_seconds);
        if (result->detected && result->attack_class != CLASS_UNKNOWN) {
            classed++;
            summary->right_class += result->called == result->attack_class;
        }
        if (result->frames.hits + result->frames.misses > 0) {
            with_frames++;
            summary->attack_frame_f_score += counts_f_score(result->frames);
            Counts whole = result->frames;
            whole.false_alarms += result->marked_after;
            summary->whole_frame_f_score += counts_f_score(whole);
        }
    }
    summary->detected = share(delays->len, summary->attacks);
    summary->median_delay_seconds =
        delays->len ? gsl_stats_median(&g_array_index(delays, double, 0), 1, delays->len) : NAN;
    summary->covered = share(summary->covered, summary->attacks);
    summary->right_class = share(summary->right_class, classed);
    summary->attack_frame_f_score = share(summary->attack_frame_f_score, with_frames);
    summary->named = share(summary->named, summary->attacks);
    summary->whole_frame_f_score = share(summary->whole_frame_f_score, with_frames);
}

Summary summary_of(const Score *score, AttackClass attack_class)
{
    const double hour_seconds = 3600;
    Summary summary = {0};
    summarise_catches(score->attacks, attack_class, &summary);
    for (AttackClass each = 0; each <= CLASS_COUNT; each++) {
        if (attack_class != ALL_CLASSES && each != attack_class)
            continue;
        add_counts(&summary.windows, score->windows[each]);
        add_counts(&summary.frames, score->frames[each]);
        summary.false_incidents += each < CLASS_COUNT ? score->false_incidents[each] : 0;
    }
    summary.false_incidents_per_hour =
        share(summary.false_incidents * hour_seconds, score->benign_seconds);
    return summary;
}
